import shutil

import pytest

from upgrade import old_season
from upgrade.releases import RELEASES, install


@pytest.fixture(scope="session", params=RELEASES)
def version(request):
    return request.param


@pytest.fixture(scope="session")
def release(version, tmp_path_factory):
    return install(version, tmp_path_factory.mktemp("release"))


@pytest.fixture(scope="session")
def season(release, tmp_path_factory):
    """Where the release made its season. Today's code carries on in the same place."""
    folder = tmp_path_factory.mktemp("upgrade") / "season"
    old_season.make(release, folder)
    shutil.copytree(folder, folder.with_name("as_left"))
    return folder


@pytest.fixture(scope="session")
def as_left(season):
    """A copy of the season that nothing writes to."""
    return season.with_name("as_left")
