"""Devices that bend the standard, and two runs that want one node."""

import time

from served import served
from slcan_peer import SlcanPeer


def device(objects, node=5):
    """Answers uploads of `objects`, which maps "001000" (index and sub-index as on the wire) to a command byte and
    data. For any other object it keeps silent."""

    def answer(frame):
        identifier, data = frame.split("#")
        if int(identifier, 16) == 0x600 + node and data[:2] == "40" and data[2:8] in objects:
            command, value = objects[data[2:8]]
            return [f"{0x580 + node:03X}#{command}{data[2:8]}{value}"]

    return answer


TERSE = {"001000": ("43", "91010300"), "011000": ("4F", "11000000")}


def test_info_goes_on_past_objects_that_are_answered_with_silence(canmem):
    with SlcanPeer(device(TERSE)) as peer:
        info = canmem.json("-b", peer.spec, "-n", 5, "--timeout", "30ms", "info")
    assert (info["device_type"], info["name"], info["error_register"], info["state"]) == (
        0x30191,
        None,
        0x11,
        "unknown",
    )
    assert not [frame for frame in peer.frames if "#R" in frame]


def test_scan_lists_a_device_with_nothing_but_its_type(canmem):
    with SlcanPeer(device(TERSE)) as peer:
        (node,) = canmem.json("-b", peer.spec, "--timeout", "100ms", "scan")["nodes"]
    assert (node["node"], node["device_type"], node["vendor_id"]) == (5, 0x30191, None)


def test_odd_bytes_in_a_string_are_escaped(canmem):
    with SlcanPeer(device({"081000": ("43", "1B9B0041")})) as peer:
        assert canmem("-b", peer.spec, "-n", 5, "sdo", "read", "1008", "--type", "string").stdout == "\\x1B›\n"


def test_store_may_answer_long_after_the_time_out(canmem):
    with SlcanPeer(lambda frame: [0.4, "585#6010100100000000"]) as peer:
        canmem("-b", peer.spec, "-n", 5, "--timeout", "50ms", "sdo", "write", "1010:01", "save", "--type", "string")
    assert peer.frames == ["605#2310100173617665"]


def test_parallel_runs_each_get_their_own_answers(canmem):
    canmem("sim", "create", "net", "controller@5", "--bitrate", "1M")
    contents = bytes(range(256)) * 2
    canmem("-b", "sim:net", "-n", 5, "sdo", "write", "2000", "--in", canmem.write("data", contents))
    with served(canmem, "slcan:tcp://127.0.0.1:0") as server:
        read = ["-b", server.spec, "-n", 5, "sdo", "read", "2000", "--type", "domain", "--stats"]
        runs = [canmem.start(*read) for _ in range(6)]
        for run in runs:
            output, report = run.communicate()
            assert (run.returncode, output) == (0, contents.hex().upper() + "\n"), report
            assert "retries: 0" in report


def test_a_killed_run_frees_its_node(canmem):
    canmem("sim", "create", "net", "controller@5")
    with served(canmem, "slcan:tcp://127.0.0.1:0") as server:
        canmem.env["CANMEM_BUS"] = server.spec
        canmem("-n", 5, "nmt", "stop")
        ask = ["-n", 5, "sdo", "read", "1000", "--type", "u32", "--timeout", "1min"]
        with canmem.start(*ask) as first:
            time.sleep(0.5)
            with canmem.start(*ask) as second:
                assert "waiting for another canmem that is using node 5" in second.stderr.readline()
                canmem("-n", 5, "nmt", "preop")
                first.kill()
                assert second.stdout.read() == "0\n"
