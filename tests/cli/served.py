"""A `sim serve` that runs for the length of a `with` block."""

import contextlib
import json
import signal
import subprocess
import tempfile
from urllib.parse import urlsplit

SLCAN_TCP = "slcan:tcp://127.0.0.1:0"
SLCAN_PTY = "slcan:pty"
SOCKETCAND = "socketcand://127.0.0.1:0"


class Server:
    """`specs` has what to give to --bus for each listener, and `spec` the first of them.

    `serials` has the device of each serial side, and `serial` the first of them.
    """

    def __init__(self, process, log):
        self.process, self.log = process, log
        self.specs, self.spec, self.stdout = [], None, ""
        self.serials, self.serial = [], None

    @property
    def stderr(self):
        with open(self.log.name) as log:
            return log.read()

    def address(self, position=0):
        """The (host, port) of a TCP listener."""
        url = urlsplit(self.specs[position].removeprefix("slcan:"))
        return url.hostname, url.port

    def stop(self, how=signal.SIGTERM, status=0):
        if self.process.returncode is None:
            self.process.send_signal(how)
            self.stdout = self.process.communicate(timeout=30)[0]
            assert self.process.returncode == status, self.stderr


@contextlib.contextmanager
def served(canmem, *listeners, folder="net", options=(), serial=()):
    """Serves the folder, by default as slcan on a free TCP port. Afterwards the server must stop cleanly.

    `serial` lists the nodes whose serial side is wanted. With any, there is no default listener.
    """
    listeners = listeners or ([] if serial else [SLCAN_TCP])
    arguments = [f"--listen={listener}" for listener in listeners] + [f"--serial={node}" for node in serial]
    with tempfile.NamedTemporaryFile(dir=canmem.folder, suffix=".stderr", delete=False) as log:
        process = canmem.start("sim", "serve", folder, *arguments, *options, stdin=subprocess.DEVNULL, stderr=log)
    with process:
        server = Server(process, log)
        try:
            for _ in listeners:
                line = process.stdout.readline()
                assert "ready" in line, server.stderr
                server.specs.append(json.loads(line)["bus"] if "--json" in options else line.split()[1])
            for _ in serial:
                line = process.stdout.readline()
                assert "ready" in line, server.stderr
                path = json.loads(line)["serial"] if "--json" in options else line.strip().removeprefix("ready serial:")
                server.serials.append(path)
            server.spec, server.serial = next(iter(server.specs), None), next(iter(server.serials), None)
            yield server
            server.stop()
        finally:
            process.kill()
