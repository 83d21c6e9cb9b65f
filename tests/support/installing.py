"""Installing skyfreq from a source tree, without the network."""

import shutil
import subprocess
import sys
import sysconfig

from support.running import command


def install_wheel(source, environment):
    """Make an environment that borrows only the dependencies, and return its site-packages.

    The source is deleted, so that nothing can lean on it.
    """
    command("hatchling", "build", "-t", "wheel", cwd=source)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", environment], check=True)
    python = environment / "bin" / "python"
    wheels = (source / "dist").glob("*.whl")
    command("uv", "pip", "install", "--offline", "--no-deps", "--python", python, *wheels)
    shutil.rmtree(source)
    (packages,) = environment.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return packages
