"""Fixtures for the command-line tests. $CANMEM names the program; the default is build/canmem."""

import pytest

from harness import Canmem


@pytest.fixture
def canmem(tmp_path):
    """Runs the program in an empty folder."""
    return Canmem(tmp_path)


@pytest.fixture
def logger(canmem):
    """Like canmem, on the bus sim:net, which has a CR3101 in its factory state as node 32."""
    canmem("sim", "create", "net", "cr3101@32", "--start", "2024-05-06T07:08:09")
    canmem.env["CANMEM_BUS"] = "sim:net"
    return canmem
