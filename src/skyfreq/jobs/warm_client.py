"""Run a script in a fork of the warm server, or else here. It imports nothing that is slow."""

import _socket
import os
import sys

ADDRESS_VARIABLE = "SKYFREQ_JOB_SERVER"

if __name__ == "__main__":
    server = _socket.socket(_socket.AF_UNIX)
    try:
        server.connect(os.environ[ADDRESS_VARIABLE])
    except (KeyError, OSError):
        os.execv(sys.executable, [sys.executable, *sys.argv[1:]])
    streams = b"".join(number.to_bytes(4, sys.byteorder) for number in range(3))
    request = b"\0".join(map(os.fsencode, [os.getcwd(), *sys.argv[1:]]))  # noqa: PTH109
    server.sendmsg([request], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
    os._exit((server.recv(1) or b"\1")[0])
