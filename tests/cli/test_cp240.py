"""The CP 240 CAN-Clock: its virtual model against the manual's recordings, and the commands against that model."""

import json
from datetime import datetime

import pytest

from traffic import log_line


def create(canmem, *nodes, start="2024-05-06T07:08:09"):
    canmem("sim", "create", "net", "can-clock@2", *nodes, "--start", start)
    canmem.env["CANMEM_BUS"] = "sim:net"
    return canmem


@pytest.fixture
def clock(canmem):
    return create(canmem)


def play(canmem, *steps):
    """Sends frames 10 ms apart, where a number is a pause in seconds. Returns all that the others sent."""
    time_us, lines, sent = 10**6, [], set()
    for step in (*steps, "7E5#"):
        if isinstance(step, str):
            lines.append(log_line(time_us, step))
            sent.add(step)
        time_us += 10_000 if isinstance(step, str) else int(step * 10**6)
    canmem("replay", canmem.write("in.log", "".join(lines)), "--trace", "out.log")
    return [frame for frame in canmem.frames("out.log") if frame not in sent]


def write(index, value):
    return f"602#2F{index & 0xFF:02X}{index >> 8:02X}00{value:02X}000000"


def shown(canmem, node=2):
    return datetime.fromisoformat(canmem("-n", node, "clock", "get").stdout.strip())


def test_recording_of_setting_by_sdo(clock):
    values = {"00": "17", "01": "3B", "02": "1E", "03": "1F", "04": "0C", "05": "07", "06": "02", "25": "01"}
    requests = [f"602#2F{low}3100{value}000000" for low, value in values.items()]
    assert play(clock, *requests, 3.2, "000#0102", 4) == [
        *(f"582#60{low}310000000000" for low in values),
        *(f"182#{second}3B17021F0C07" for second in ("21", "22", "23", "24", "25")),
    ]


def at_the_recorded_time(clock):
    """The recordings start at 01:49:28 on 17 June 2007, which the device there holds to be a Tuesday."""
    values = [0x01, 0x31, 0x1C, 0x11, 0x06, 0x07, 0x03]
    play(clock, *(write(0x3100 + i, value) for i, value in enumerate(values)), write(0x3125, 1), write(0x3125, 0))


def test_recording_of_setting_by_pdo(clock):
    at_the_recorded_time(clock)
    assert play(clock, "000#0102", 3.2, "202#213B17021F0C0701", 4.2) == [
        *(f"182#{second}310103110607" for second in ("1C", "1D", "1E", "1F")),
        *(f"182#{second}3B17021F0C07" for second in ("22", "23", "24", "25")),
    ]
    assert play(clock, "202#0000000101010101", 1) == ["182#263B17021F0C07"], "a second 1 is no edge"


def test_recording_of_setting_by_gps(clock):
    at_the_recorded_time(clock)
    clock("sim", "set", "net", 2, "gps=2007-06-17T01:49:28.800", "gps-rate=2400")
    steps = ["000#0102", 1.4, "602#2F10300001000000", "602#2302180182030000", "602#2F30310001000000", 2]
    frames = play(clock, *steps)
    assert frames[:6] == [
        "182#1C310103110607",
        "182#1D310103110607",
        "582#6010300000000000",
        "582#6002180000000000",
        "382#1E3101110607",
        "582#6030310000000000",
    ]
    assert [frame for frame in frames[6:] if frame.startswith("182")] == ["182#1F310103110607", "182#20310103110607"]


def test_recording_of_the_temperature_on_both_channels(clock):
    clock("sim", "set", "net", 2, "temperature=33.87")
    assert play(clock, "602#4000320000000000", "642#4000320000000000") == [
        "582#4B0032003B0D0000",
        "5C2#4B0032003B0D0000",
    ]


def test_bcd_rolls_over_into_a_new_year(clock):
    frames = play(clock, write(0x2110, 1), "000#0102", "202#5959230231120701", 1.1)
    assert frames[-1] == "182#00000003010108"


def test_emergencies(clock):
    clock("sim", "set", "net", 2, "battery=low")
    guarding = ["602#2B0C100064000000", write(0x100D, 3), "702#R", 0.4]
    heartbeat = ["602#23161001C8000500", "705#05", 0.3]
    frames = play(clock, "000#0102", "202#010203", *guarding, *heartbeat, "602#A40810007F000000", "000#8102", 0.2)
    assert [frame for frame in frames if frame.startswith("082")][-5:] == [
        "082#1082110103080000",
        "082#3081116400030000",
        "082#00811105C8000000",
        "082#008111F108100000",
        "082#003201A000000000",
    ]


def test_it_stores_only_when_pre_operational_and_restores_at_a_reset(clock):
    save, load, read, reset = "602#2310100173617665", "602#231110016C6F6164", "602#4010210000000000", "000#8102"
    frames = play(clock, write(0x2110, 1), "000#0102", save, "000#8002", save, reset, 0.2, read, load, reset, 0.2, read)
    assert [frame for frame in frames if frame.startswith("582")][1:] == [
        "582#8010100122000008",
        "582#6010100100000000",
        "582#4F10210001000000",
        "582#6011100100000000",
        "582#4F10210000000000",
    ]


@pytest.mark.parametrize("mode, before, after", [("hour", "29min", "2min"), ("month", "16d", "1d")])
def test_gps_sets_the_clock_when_its_period_begins(clock, mode, before, after):
    clock("configure", clock.write("p.json", {"node": 2, "gps_resync": mode}))
    clock("sim", "set", "net", 2, "gps=2030-12-15T10:30:00")
    clock("sim", "advance", "net", before)
    assert shown(clock).year == 2024
    clock("sim", "advance", "net", after)
    assert shown(clock).year == {"hour": 2030, "month": 2031}[mode]
    assert "GPS time" in clock("-n", 2, "clock", "set", "now").stderr


def test_the_switch_ends_at_63(canmem):
    assert "1 to 63" in canmem("sim", "create", "net", "can-clock@64", status=2).stderr
    create(canmem)
    assert "1 to 63" in canmem("sim", "attach", "net", "can-clock@70", status=2).stderr
    assert [node["node"] for node in canmem.json("scan")["nodes"]] == [2]


def test_scan_info_and_backup_see_one_device(canmem):
    create(canmem, "cr3101@67")
    canmem("sim", "set", "net", 2, "temperature=-3.25")
    assert [(node["node"], node["device"]) for node in canmem.json("scan")["nodes"]] == [(2, "CP240"), (67, "CR3101")]
    assert [node["node"] for node in json.loads(canmem("backup", "--all").stdout)["nodes"]] == [2, 67]
    info = canmem.json("-n", 2, "info")
    assert (info["weekday"], info["temperature"], info["gps_time"], info["gps_rate"]) == ("Monday", -3.25, None, 4800)
    assert "--node 2" in canmem("-n", 66, "backup", status=2).stderr
    canmem("eds", "check", canmem.write("clock.eds", canmem("eds", "export", "CP240").stdout))


@pytest.mark.parametrize(
    "bcd, time, pdo",
    [
        (0, "2024-02-28T23:59:59", "182#000000051D0218"),
        (1, "2023-12-31T23:59:59", "182#00000002010124"),
        (0, "2099-12-31T23:59:59", "182#00000006010100"),
    ],
)
def test_clock_set_across_a_rollover(clock, bcd, time, pdo):
    play(clock, write(0x2110, bcd), write(0x3125, 1))
    clock("-n", 2, "clock", "set", time)
    assert play(clock, "000#0102") == [pdo]


def test_a_read_never_mixes_two_years(canmem):
    create(canmem, start="2023-12-31T23:59:57")
    canmem("sim", "set", "net", 2, "delay=200ms")
    assert abs(shown(canmem) - datetime(2024, 1, 1)).total_seconds() < 6


def test_clock_set_refuses_and_notices(clock):
    for words in (["2023-02-29"], ["2100-01-01"], ["1999-12-31"], [], ["now", "--from", 3], ["--from", 2]):
        clock("-n", 2, "clock", "set", *words, status=2)
    assert shown(clock).year == 2024
    clock("sim", "set", "net", 2, "ignore-writes=3125:00")
    assert "did not take" in clock("-n", 2, "clock", "set", "2030-01-01", status=5).stderr


def test_a_logger_is_set_from_the_clock_and_back(canmem):
    create(canmem, "cr3101@32", "controller@9")
    canmem("sim", "set", "net", 2, "gps=2024-05-06T08:08:09.300")
    canmem("-n", 2, "sdo", "write", "3130:00", 1)
    assert abs(canmem.json("-n", 32, "clock", "set", "--from", 2)["drift_ms"] - 3_600_300) < 15
    canmem("-n", 32, "clock", "set", "2031-03-04T05:06:07")
    canmem("-n", 2, "clock", "set", "--from", 32)
    assert abs(shown(canmem) - shown(canmem, 32)).total_seconds() < 1.1
    canmem("-n", 32, "clock", "set", "--from", 9, "--trace", "t.log", status=6)
    assert canmem.sdo_writes("t.log") == []


PLAN = {
    "node": 2,
    "device": "CP240",
    "time_format": "bcd",
    "gps_rate": 9600,
    "gps_resync": "week",
    "heartbeat": "5s",
    "tpdos": [
        {"number": 1, "can_id": None, "type": "sync", "inhibit": "0ms", "timer": "0ms"},
        {"number": 2, "can_id": "0x285", "type": "event", "inhibit": "10ms", "timer": "100ms"},
        {"number": 3, "can_id": "0x382", "type": "remote", "inhibit": "0ms", "timer": "0ms"},
    ],
    "rpdos": [{"number": 1, "can_id": "0x210", "type": 0}],
}


def test_a_plan_is_stored_and_the_node_runs_on(clock):
    clock("sim", "set", "net", 2, "temperature=21.5")
    clock("-n", 2, "nmt", "start")
    clock("configure", clock.write("p.json", {**PLAN, "heartbeat": None}))
    frames = play(clock, "382#R", 0.3)
    assert set(frames) == {"285#6608", "382#000000000000"}
    clock("sim", "power-cycle", "net", 2)
    clock("configure", clock.write("p.json", {**PLAN, "heartbeat": None}), "--check")
    assert play(clock, "602#4000140100000000", "602#4001180300000000", "602#4010300000000000") == [
        "582#4300140110020040",
        "582#4B01180364000000",
        "582#4F10300003000000",
    ]


@pytest.mark.parametrize("name", ["b.json", "b.dcf"])
def test_a_backup_brings_a_replacement_to_the_same_state(clock, name):
    clock("configure", clock.write("p.json", PLAN))
    clock("-n", 2, "backup", "-o", name)
    if name == "b.json":
        saved = json.loads((clock.folder / name).read_text())
        assert {key: saved[key] for key in PLAN} == PLAN and "objects" not in saved
    clock("sim", "create", "new", "can-clock@2")
    clock("-b", "sim:new", "configure", name)
    clock("-b", "sim:new", "configure", "p.json", "--check")


def test_a_backup_keeps_what_the_keys_cannot_say(clock):
    objects = {"1800:01": "0x40000182", "1801:01": "0x80000299"}
    clock("configure", clock.write("p.json", {"node": 2, "device": "CP240", "objects": objects, "bitrate": "800k"}))
    saved = json.loads(clock("-n", 2, "backup").stdout)
    assert (saved["objects"], saved["bitrate"]) == (objects, "800k")
    clock("configure", clock.write("b.json", saved), "--check")


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"from_node": 3}, "from_node"),
        ({"node": 66}, "switch"),
        ({"gps_rate": 300}, "1200, 2400"),
        ({"objects": {"3100:00": 5}}, "is data"),
        ({"tpdos": [{"number": 4}]}, "tpdos[0]: a CP240 has no TPDO 4"),
        ({"tpdos": [{"can_id": "0x602"}]}, "reserves"),
        ({"tpdos": [{"can_id": "0x800"}]}, "11-bit"),
        ({"tpdos": [{"inhibit": "150us"}]}, "multiple of 100us"),
        ({"rpdos": [{"timer": "1s"}]}, "rpdos[0].timer"),
        ({"rpdos": [{"type": "remote"}]}, "no such type"),
    ],
)
def test_faulty_plans(canmem, keys, message):
    plan = canmem.write("p.json", {"node": 2, "device": "CP240", **keys})
    assert message in canmem("-b", "sim:net", "configure", plan, status=2).stderr


def test_a_plan_for_another_device_writes_nothing(canmem):
    create(canmem, "cr3101@32")
    for node, keys in ((32, {"time_format": "bcd"}), (2, {"card": "X"})):
        canmem("configure", canmem.write("p.json", {"node": node, **keys}), "--trace", "t.log", status=6)
        assert canmem.sdo_writes("t.log", node) == []


def test_clock_set_on_a_lossy_bus(clock):
    clock("sim", "set", "net", "bus", "loss=5%")
    for _ in range(3):
        assert abs(clock.json("-n", 2, "clock", "set", "now")["drift_ms"]) <= 100
