"""monitor. The frames are written by hand from CiA 301 and SAE J1939-21."""

import gzip
import json
import select
import signal
import socket
import subprocess

import pytest

from harness import ROOT

VALVE_EDS = """[DeviceInfo]
VendorNumber=0x1234
ProductNumber=7
[1800sub1]
ParameterName=COB-ID
DataType=7
AccessType=rw
DefaultValue=$NODEID+0x180
[1800]
ParameterName=TPDO
ObjectType=9
[1A00]
ParameterName=Mapping
ObjectType=9
[1A00sub0]
ParameterName=Count
DataType=5
AccessType=rw
DefaultValue=3
[1A00sub1]
ParameterName=First
DataType=7
AccessType=rw
DefaultValue=0x20000010
[1A00sub2]
ParameterName=Second
DataType=7
AccessType=rw
DefaultValue=0x00050008
[1A00sub3]
ParameterName=Third
DataType=7
AccessType=rw
DefaultValue=0x20010020
[2000]
ParameterName=Spool
DataType=3
AccessType=ro
[2001]
ParameterName=Flow
DataType=8
AccessType=ro
"""
READ_CR3101_NAME = "620#4008100000000000 5A0#4108100006000000 620#6000000000000000 5A0#0343523331303100"


def log(frames, step=0.001):
    return "".join(f"({i * step:.6f}) can0 {frame}\n" for i, frame in enumerate(frames.split())).encode()


def lines(canmem, frames, *args, step=0.001):
    """Without the time, and with single blanks."""
    text = canmem("monitor", "-", *args, stdin=log(frames, step)).stdout
    return [" ".join(line.split()[1:]) for line in text.splitlines()]


def events(canmem, frames, *args):
    return [json.loads(line) for line in canmem("monitor", "-", "--json", *args, stdin=log(frames)).stdout.splitlines()]


def test_single_frames(canmem):
    expected = {
        "000#0105": "node 5 NMT start",
        "000#8200": "NMT reset-comm, all nodes",
        "000#0705": "node 5 NMT unknown (0x07)",
        "705#00": "node 5 boot-up",
        "085#": "node 5 boot-up legacy form",
        "705#7F": "node 5 heartbeat pre-operational",
        "705#R1": "node 5 guarding request",
        "705#05": "node 5 guarding operational, toggle 0",
        "705#84": "node 5 guarding stopped, toggle 1",
        "080#": "SYNC",
        "080#09": "SYNC counter 9",
        "100#E80300000100": "TIME 1984-01-02T00:00:01.000",
        "085#0031050102030405": "node 5 EMCY 3100 supply voltage; register: generic, voltage; detail: 01 02 03 04 05",
        "485#0102": "node 5 TPDO4 485: 01 02",
        "305#": "node 5 RPDO2 305: no data",
        "185#R2": "node 5 TPDO1 185: remote request",
        "0CF00400#FF": "J1939 priority 3 PGN 61444 from 0 0CF00400: FF",
        "18EA21F9#00EE00": "J1939 priority 6 PGN 59904 from 249 to 33 18EA21F9: 00 EE 00",
        "09F112CC#FF": "J1939 priority 2 PGN 127250 from 204 09F112CC: FF",
        "00000705#05": "J1939 priority 0 PGN 0 from 5 to 7 00000705: 05",
        "7E5#04": "frame 7E5: 04",
        "585#6000200000000000": "node 5 SDO 585: 60 00 20 00 00 00 00 00 (part of no transfer)",
    }
    assert lines(canmem, " ".join(expected)) == list(expected.values())
    assert [event["id"] for event in events(canmem, " ".join(expected))] == [frame.split("#")[0] for frame in expected]


def test_transfers(canmem):
    segments = "605#2100200009000000 585#6000200000000000 605#0001020304050607 585#2000000000000000 "
    block = "605#C600200009000000 585#A40020007F000000 605#0101020304050607 "
    block_end = "605#D500000000000000 585#A100000000000000"
    nine = "2000:00 = bytes 01 02 03 04 05 06 07 08 09"
    expected = {
        "605#2B171000E8030000 585#6017100000000000": "write 1017:00 Producer heartbeat time = 1000 (0x03E8)",
        "605#4017100000000000 585#421710000500AAAA": "read 1017:00 Producer heartbeat time = 5",
        segments + "605#1B08090000000000 585#3000000000000000": f"write {nine} (segmented, 9 bytes)",
        block + "605#8208090000000000 585#A2027F0000000000 " + block_end: f"write {nine} (block, 9 bytes)",
        # The node misses the second segment, which is sent again as the first of the next block.
        "605#A40020007F000000 585#C600200009000000 605#A300000000000000 585#0101020304050607 585#8208090000000000 "
        "605#A2017F0000000000 585#8108090000000000 605#A2017F0000000000 585#D500000000000000 "
        "605#A100000000000000": f"read {nine} (block, 9 bytes)",
        block + "585#A2027F0000000000 605#8108090000000000 585#A2017F0000000000 " + block_end: "write 2000:00 "
        "(block, 16 bytes): frames are missing, or the size is not the one announced",
        "605#4000200000000000": "read 2000:00: unfinished",
        "605#4001200000000000 585#4F01200007000000": "read 2001:00 = bytes 07",
        segments: "write 2000:00 (segmented, 7 bytes): unfinished",
    }
    assert lines(canmem, " ".join(expected)) == [f"node 5 SDO {line}" for line in expected.values()]


def test_aborts_have_every_key(canmem):
    refused, cancelled = events(canmem, "605#4000200100000000 585#8000200100000206 605#8000200100000405")
    assert "object" in refused.pop("abort_text")
    assert refused == {
        **dict(time_us=1000, kind="sdo", node=5, direction="read", object="2000:01", outcome="refused", size=0),
        **dict(name=None, mode=None, data=None, type=None, value=None, abort_code=0x06020000),
    }
    assert (cancelled["outcome"], cancelled["direction"], cancelled["abort_code"]) == ("cancelled", None, 0x05040000)


def test_a_silent_transfer_is_reported_and_may_still_end(canmem):
    assert lines(canmem, "605#2F00200001000000 080# 080# 585#6000200000000000", step=3) == [
        "SYNC",
        "node 5 SDO write 2000:00 = bytes 01: unfinished",
        "SYNC",
        "node 5 SDO write 2000:00 = bytes 01",
    ]


def test_a_long_value_is_cut_and_its_text_escaped(canmem):
    segments = [f"605#{0x60 + i % 2 * 16:X} 585#{i % 2 * 16 + (i == 99):02X}1B5B324A22E441" for i in range(100)]
    frames = "605#4008100000000000 585#41081000BC020000 " + " ".join(segments)
    (line,) = lines(canmem, frames)
    assert "\x1b" not in line and '\\x1B[2J"äA' in line and line.endswith('" ... (segmented, 700 bytes)')
    (event,) = events(canmem, frames)
    assert (event["size"], event["value"]) == (700, ('\x1b[2J"äA' * 100)[:256])


def test_a_device_is_learnt_from_its_name(canmem):
    before, name, after = events(canmem, f"0A0#0050010000000000 {READ_CR3101_NAME} 0A0#0050010000000000")
    assert (before["text"], name["value"], after["text"]) == ("device hardware", "CR3101", "the battery is low")


def test_a_logged_value_is_not_given_a_type_that_it_may_not_have(canmem):
    value = events(canmem, f"{READ_CR3101_NAME} 620#4000500800000000 5A0#4B005008FFFF0000")[-1]
    assert "Component" in value["name"] and (value["type"], value["data"]) == (None, "FFFF")


def test_values_of_a_plan(canmem):
    plan = ("--plan", ROOT / "examples" / "excavator.json")
    frames = "185#3F01FFFF00005802 18FF1000#A11A117901000000 185#3F01 0A0#005001 285#0000C07F01000000"
    assert lines(canmem, frames, *plan)[:4] == [
        "node 5 TPDO1 185 hydraul.dat: pump = 31.9 bar, boom = -0.01 °, swing = 0 °, oil_temp = 48 °C, phase = 2",
        "node 32 RPDO2 priority 6 PGN 65296 from 0 18FF1000 engine.dat: "
        "speed = 852.125 rpm, load = 17 %, coolant = 81 °C, fuel = 0.001 l",
        "node 5 TPDO1 185: 3F 01 (too short for its values)",
        "node 32 EMCY 5000 the battery is low; register: generic",
    ]
    received = events(canmem, frames + " 186#01", *plan, "--node", 32)
    assert len(received) == 5
    assert received[4]["values"] == [
        dict(name="payload", value=None, unit="t"),
        dict(name="height", value=1, unit="mm"),
    ]


def test_mappings_of_an_eds_follow_the_bus(canmem):
    canmem.write("valve.eds", VALVE_EDS)
    remap = "605#23001A0110000030 585#60001A0100000000 605#2300180190010000 585#6000180100000000"
    refused = "605#2F001A0001000000 585#80001A0000000106"
    shown = lines(canmem, f"185#FEFF770000C03F {remap} {refused} 190#FEFF770000C03F", "--eds", "valve.eds", "-n", 5)
    assert shown[0] == "node 5 TPDO1 185: Spool = -2, Flow = 1.5"
    assert shown[-1] == "node 5 TPDO1 190: 3000:00 = 65534, Flow = 1.5"


def test_a_description_finds_its_node(canmem):
    canmem.write("valve.eds", VALVE_EDS)
    canmem.write("six.dcf", VALVE_EDS + "[DeviceComissioning]\nNodeID=6\n")
    identity = "605#4018100100000000 585#4318100134120000 605#4018100200000000 585#4318100207000000"
    frames = f"185#01000000000000 186#02000000000000 {identity} 185#03000000000000"
    found = [e["values"] for e in events(canmem, frames, "--eds", "valve.eds", "--eds", "six.dcf") if "values" in e]
    assert [values and values[0]["value"] for values in found] == [None, 2, 3]


def test_filters_and_limits(canmem):
    canmem.env["CANMEM_NODE"] = "6"
    frames = "705#05 706#05 000#0100 000#0106 080#"
    assert len(lines(canmem, frames)) == 5
    assert lines(canmem, frames, "--node", 5) == ["node 5 heartbeat operational", "NMT start, all nodes"]
    assert len(lines(canmem, frames, "--count", 2)) == 2
    assert len(lines(canmem, frames, "--for", "3ms")) == 3


def test_skipped_lines_and_other_interfaces_are_reported(canmem):
    canmem.write("a.log.gz", gzip.compress(b"(1.0) can0 080#\n(1.1) can0 123##1AA\n(1.2) can1 705#05\n"))
    result = canmem("monitor", "a.log.gz")
    assert "a.log.gz:2: skipped a CAN FD frame (1 in all)" in result.stderr and "can0 and can1" in result.stderr
    assert canmem("monitor", "a.log.gz", "--interface", "can0").stdout.split() == ["1.000000", "SYNC"]
    assert "no frame from can2" in canmem("monitor", "a.log.gz", "--interface", "can2", status=2).stderr


def test_a_virtual_bus_ends_by_itself_and_hears_nothing_from_us(canmem):
    canmem("sim", "create", "beat", "cp240@2")
    canmem("-b", "sim:beat", "-n", 2, "sdo", "write", "1017", 1000)
    result = canmem("-b", "sim:beat", "monitor", "--stats")
    assert result.stdout.count("heartbeat") in (9, 10) and "(0 sent" in result.stderr


def test_our_own_transfers_are_decoded(logger):
    logger("info", "--trace", "info.log")
    decoded = [json.loads(line) for line in logger("monitor", "info.log", "--json").stdout.splitlines()]
    decoded = [event for event in decoded if event["kind"].startswith("sdo")]
    assert {event["outcome"] for event in decoded} <= {"done", "refused"}
    assert "CR3101" in [event["value"] for event in decoded]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_live_bus_is_shown_at_once_and_ends_well(canmem, stop):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(20)
        process = canmem.start("-b", f"socketcand://127.0.0.1:{server.getsockname()[1]}/can0", "monitor")
        try:
            with server.accept()[0] as peer:
                peer.settimeout(20)
                peer.sendall(b"< hi >")
                for _ in ("open", "rawmode"):
                    peer.recv(100)
                    peer.sendall(b"< ok >")
                peer.sendall(b"< frame 705 1.000000 05 >")
                assert select.select([process.stdout], [], [], 20)[0]
                assert "heartbeat" in process.stdout.readline()
                process.send_signal(stop)
                assert b"send" not in peer.recv(100)
            assert process.wait(20) == 0
        finally:
            process.kill()
            process.communicate()


def test_a_pipe_is_decoded_line_by_line(canmem):
    with canmem.start("monitor", "-", stdin=subprocess.PIPE) as process:
        process.stdin.write("(1.000000) can0 705#00\n")
        process.stdin.flush()
        assert select.select([process.stdout], [], [], 20)[0]
        assert "boot-up" in process.stdout.readline()


@pytest.mark.parametrize("tail", [b"", b"\0" * 512])
def test_gzip_files_that_were_joined_are_read_whole(canmem, tail):
    parts = [gzip.compress(f"({n}.000000) can0 70{n}#00\n".encode()) for n in (1, 2, 3)]
    lines = canmem("monitor", canmem.write("joined.log.gz", b"".join(parts) + tail)).stdout.splitlines()
    assert [line.split()[2] for line in lines] == ["1", "2", "3"]
