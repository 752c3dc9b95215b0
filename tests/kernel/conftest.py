"""Fixtures for the tests on a real CAN stack. Run them through scripts/with-socketcan, as scripts/test --all does."""

import os
import socket
import subprocess

import pytest

from harness import Canmem
from links import PATIENCE_S, run


@pytest.fixture(autouse=True)
def restored_links(request):
    """Outside the guest, can0 may be a machine's bus, so no test that touches it gets to start there."""
    needs_guest = request.node.get_closest_marker("guest")
    allowed = ["guest"] if needs_guest else ["guest", "host"]
    assert os.environ.get("WITH_SOCKETCAN") in allowed, "run this test through scripts/with-socketcan"
    yield
    if needs_guest:
        for name in ("can0", "can1"):
            run(f"ip link set {name} down")


@pytest.fixture
def canmem(tmp_path):
    return Canmem(tmp_path)


@pytest.fixture
def background():
    """Takes a process, and ends it with the test."""
    processes = []

    def keep(process):
        processes.append(process)
        return process

    yield keep
    for process in reversed(processes):
        process.terminate()
        try:
            process.wait(PATIENCE_S)
        except subprocess.TimeoutExpired:
            process.kill()
            raise


@pytest.fixture
def serve(canmem, background):
    """Serves a new network of these devices. Returns the process and the bus that it announces."""

    def start(listener, *devices, options=()):
        canmem("sim", "create", "net", *devices, *options)
        server = background(canmem.start("sim", "serve", "net", "--listen", listener))
        ready = server.stdout.readline().split()
        assert ready[:1] == ["ready"], server.stderr.read()
        return server, ready[1]

    return start


@pytest.fixture
def peer():
    """Opens the test's own raw socket on a link."""
    sockets = []

    def open_on(name):
        sockets.append(socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW))
        sockets[-1].settimeout(PATIENCE_S)
        sockets[-1].bind((name,))
        return sockets[-1]

    yield open_on
    for each in sockets:
        each.close()
