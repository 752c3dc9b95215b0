"""scan, info and nmt state, and the guard against two devices with one node ID."""

import re

import pytest

from harness import ROOT


@pytest.fixture
def network(canmem):
    canmem("sim", "create", "net", "cr3101@32", "controller@1", "controller@127")
    canmem.env["CANMEM_BUS"] = "sim:net"
    return canmem


def elapsed(result):
    return float(re.search(r"elapsed: ([\d.]+)", result.stderr)[1])


def remote_frames(canmem):
    return [frame for frame in canmem.frames("t") if "#R" in frame]


def test_scan_shows_names_and_identities(network):
    nodes = network.json("scan", "--trace", "t")["nodes"]
    assert [(n["node"], n["device"], n["name"]) for n in nodes] == [
        (1, None, "controller"),
        (32, "CR3101", "CR3101"),
        (127, None, "controller"),
    ]
    assert nodes[1]["vendor_id"] is None
    assert nodes[0]["product_code"] == int(network("sdo", "read", "1018:02", "-n", 1).stdout)
    assert not remote_frames(network)
    assert all(not network.sdo_writes("t", node) for node in (1, 32, 127))
    assert re.search(r"^  32  CR3101 .* CR3101$", network("scan").stdout, re.MULTILINE)


def test_scan_takes_about_one_time_out(network):
    assert 1 < elapsed(network("scan", "--stats")) < 1.25


def test_scan_finds_a_full_bus_at_the_lowest_bit_rate(canmem):
    canmem("sim", "create", "net", *(f"controller@{n}" for n in range(1, 128)), "--bitrate", "10k")
    nodes = canmem.json("-b", "sim:net", "scan")["nodes"]
    assert [(n["node"], n["name"], n["duplicate"]) for n in nodes] == [(n, "controller", False) for n in range(1, 128)]


def test_scan_of_an_empty_bus_says_what_to_check(network):
    result = network("scan", "--bitrate", "500k")
    assert result.stdout == "" and "bit rate" in result.stderr


def test_scan_shows_a_stopped_node_by_its_heartbeat(network):
    network("sdo", "write", "1017", 200, "-n", 1)
    network("nmt", "stop", "--all")
    assert [(n["node"], n["state"]) for n in network.json("scan")["nodes"]] == [(1, "stopped")]


@pytest.mark.parametrize("twin", ["cr3101@32", "controller@32"])
def test_two_devices_as_one_node_are_shown_and_never_written(canmem, twin):
    canmem("sim", "create", "net", "cr3101@32", twin)
    canmem.env["CANMEM_BUS"] = "sim:net"
    assert "two devices answer as node 32" in canmem("scan").stderr
    assert canmem.json("scan")["nodes"][0]["duplicate"]
    for args in (["configure", ROOT / "examples/excavator.json"], ["read"], ["sdo", "write", "100C", 5]):
        assert "two devices" in canmem(*args, "--trace", "t", status=6).stderr
        assert not canmem.sdo_writes("t")


def test_another_device_is_not_taken_for_a_logger(network):
    assert "is not a CR3101" in network("read", "-n", 1, "--trace", "t", status=6).stderr
    assert not network.sdo_writes("t", 1)


@pytest.mark.parametrize("command, state", [("start", "operational"), ("preop", "pre-operational")])
def test_state_by_guarding(logger, command, state):
    logger("nmt", command)
    assert logger("nmt", "state", "--trace", "t").stdout == state + "\n"
    assert remote_frames(logger) == ["720#R1"]


def test_state_is_asked_on_a_moved_guard_identifier(logger):
    logger("sdo", "write", "100E", "0x6F0")
    assert logger("nmt", "state", "--trace", "t").stdout == "pre-operational\n"
    assert remote_frames(logger) == ["6F0#R1"]


@pytest.mark.parametrize("command", [["nmt", "state"], ["info"]])
def test_no_guard_request_goes_to_a_node_with_a_guard_time(logger, command):
    logger("sdo", "write", "100C", 100)
    assert logger.json(*command, "--trace", "t")["state"] == "unknown"
    assert not remote_frames(logger)


@pytest.mark.parametrize("command, state", [("start", "operational"), ("stop", "stopped")])
def test_state_by_heartbeat(network, command, state):
    network("sdo", "write", "1017", 3000, "-n", 1)
    network("nmt", command, "-n", 1)
    assert network.json("nmt", "state", "-n", 1, "--trace", "t") == {"node": 1, "state": state, "source": "heartbeat"}
    assert not remote_frames(network)


def test_state_of_a_silent_node_exits_3(logger):
    assert "stopped node" in logger("nmt", "state", "-n", 9, "--trace", "t", status=3).stderr
    assert not remote_frames(logger)


def test_info_puts_errors_into_words(logger):
    assert "Error history    empty\n" in logger("info").stdout
    for half in ("2002:02", "2003:02"):
        logger("sdo", "write", half, 100)
    for half in ("3104", "3105"):
        logger("sdo", "write", half, 1000, status=None)
    text = logger("info", "--trace", "t").stdout
    assert "CR3101, ifm CANmem data logger" in text
    assert "Error register   0x81, generic, manufacturer\n" in text
    assert "0x6200, file 2 reached its limit\n" in text
    assert not logger.sdo_writes("t")
    assert logger.json("info")["errors"][0] == {"code": 0x6200, "detail": 2, "text": "file 2 reached its limit"}


def test_reset_of_all_nodes_ends_when_they_are_back(network):
    assert 6 < elapsed(network("nmt", "reset", "--all", "--stats")) < 6.5
