"""clock get and clock set, and what info shows of a CR3101."""

from datetime import date, datetime, timedelta

import pytest

PLAN = {
    "node": 32,
    "device": "CR3101",
    "card": "TEST",
    "files": [
        {
            "name": "oil.dat",
            "size": 256,
            "mode": "autoincrement",
            "interval": "0ms",
            "ring": True,
            "can_id": "0x181",
            "components": [{"name": "temp", "type": "WORD"}],
        }
    ],
}


def start_at(canmem, start):
    canmem("sim", "create", "net", "cr3101@32", "--start", start)
    canmem.env["CANMEM_BUS"] = "sim:net"


def fill(logger, records, ring=True):
    logger("configure", logger.write("plan.json", {**PLAN, "files": [{**PLAN["files"][0], "ring": ring}]}))
    logger("nmt", "start")
    if records:
        logger("replay", logger.write("in.log", "".join(f"({i}.000000) can0 181#{i:02X}00\n" for i in range(records))))


def assert_shows(canmem, wanted, slack_s=2):
    shown = datetime.fromisoformat(canmem("clock", "get").stdout.strip())
    assert timedelta(0) <= shown - datetime.fromisoformat(wanted) < timedelta(seconds=slack_s)


@pytest.mark.slow
def test_get_never_mixes_two_years(canmem):
    """Bit by bit, the end of the year falls between every two transfers."""
    years = set()
    for early_ms in range(0, 60, 2):
        start = datetime(2025, 1, 1) - timedelta(milliseconds=early_ms)
        canmem("sim", "create", f"n{early_ms}", "cr3101@32", "--start", start.isoformat(timespec="milliseconds"))
        result = canmem.json("-b", f"sim:n{early_ms}", "clock", "get")
        assert abs(result["drift_ms"]) <= 2
        years.add(result["time"][:4])
    assert years == {"2024", "2025"}


@pytest.mark.parametrize(
    "start, wanted",
    [
        ("2023-01-31T12:00:00", "2023-02-28T23:59:59.900"),
        ("2024-02-29T08:00:00", "2023-12-31T23:59:58.500"),
        ("2023-04-30T10:59:59.800", "2024-02-29T00:00:00"),
        ("2023-02-28T23:59:50", "2255-01-31T06:07:08.999"),
        ("2023-12-31T22:00:00", "2000-01-01T00:00:00"),
    ],
)
def test_set_passes_only_through_valid_dates(canmem, start, wanted):
    start_at(canmem, start)
    canmem("clock", "set", wanted, "--trace", "set.log")
    assert_shows(canmem, wanted)
    first = datetime.fromisoformat(start)
    fields = {5: first.day, 6: first.month, 7: first.year - 2000}
    writes = [bytes.fromhex(f[4:]) for f in canmem.frames("set.log") if f.startswith("620#2F1020")]
    for write in writes:
        fields[write[3]] = write[4]
        date(2000 + fields[7], fields[6], fields[5])
    assert any(write[3] == 6 for write in writes)


def test_set_while_the_old_year_ends(canmem):
    for early_ms in range(0, 200, 16):
        start = datetime(2025, 1, 1) - timedelta(milliseconds=early_ms)
        canmem("sim", "create", f"n{early_ms}", "cr3101@32", "--start", start.isoformat(timespec="milliseconds"))
        result = canmem.json("-b", f"sim:n{early_ms}", "clock", "set", "2024-02-29T23:30:00")
        wanted_ms = (datetime(2024, 2, 29, 23, 30) - start) / timedelta(milliseconds=1)
        assert abs(result["drift_ms"] - wanted_ms) <= 3


def test_now_is_the_time_of_the_bus(logger):
    logger("clock", "set", "2030-01-01")
    assert "ahead" in logger("info").stdout
    assert logger.json("clock", "set", "now")["previous"].startswith("2030-01-01T00:00")
    assert abs(logger.json("info")["clock"]["drift_ms"]) <= 2


@pytest.mark.parametrize("time", ["1999-12-31T23:59:59", "2256-01-01", "2255-12-31T23:59:59.9", "2023-02-29", "soon"])
def test_times_that_the_clock_cannot_hold(logger, time):
    logger("clock", "set", time, status=2)
    assert_shows(logger, "2024-05-06T07:08:09")


def test_dry_run_and_another_device(canmem):
    canmem("sim", "create", "net", "cr3101@32", "controller@5")
    canmem.env["CANMEM_BUS"] = "sim:net"
    assert "Would set" in canmem("clock", "set", "2030-01-01", "--dry-run", "--trace", "dry.log").stdout
    assert canmem.sdo_writes("dry.log") == []
    canmem("-n", "5", "clock", "set", "now", status=6)
    canmem("-n", "5", "clock", "get", status=6)


def test_warning_only_when_records_would_be_out_of_order(logger):
    fill(logger, 3)
    assert logger("clock", "set", "2030-01-01").stderr == ""
    assert logger("clock", "set", "2029-01-01").stderr == ""
    assert "oil.dat" in logger("clock", "set", "2020-01-01").stderr


@pytest.mark.parametrize(
    "records, ring, level",
    [(0, True, "empty"), (3, True, "in use"), (50, True, "wrapped"), (50, False, "full or stopped")],
)
def test_info_shows_the_card(logger, records, ring, level):
    fill(logger, records, ring)
    info = logger.json("info", "--trace", "info.log")
    assert logger.sdo_writes("info.log") == []
    assert (info["battery"], info["pdo_mode"], info["startup"]) == ("good", "logging", "pre-operational")
    assert (info["card"]["name"], info["card"]["capacity"], info["card"]["write_protected"]) == ("TEST", 1 << 24, False)
    (file,) = info["card"]["files"]
    assert (file["name"], file["ring"], file["can_id"], file["fill"]) == ("oil.dat", ring, 0x181, level)
    assert file["components"] == [{"number": 1, "name": "temp", "type": "WORD"}]
    assert (file["estimated_percent"] is not None) == (level == "in use") == ("estimate" in logger("info").stdout)


def test_info_shows_a_node_id_once_both_halves_agree(logger):
    logger("sdo", "write", "20F0:00", "40")
    assert logger.json("info")["pending_node"] is None
    logger("sdo", "write", "20F1:00", "40")
    assert logger.json("info")["pending_node"] == 40


def test_info_shows_a_bit_rate_that_waits_for_a_reset(logger):
    assert logger.json("info")["pending_bitrate"] is None
    logger("sdo", "write", "20F2:00", "2")
    logger("sdo", "write", "20F3:00", "2")
    assert logger.json("info")["pending_bitrate"] == 250000


@pytest.mark.parametrize("habits", ["usual", "other"])
def test_set_on_a_faulty_bus(logger, habits):
    logger("sim", "set", "net", 32, f"habits={habits}")
    for seed in range(5):
        logger("clock", "set", "2023-01-31T23:59:57")
        logger("sim", "set", "net", "bus", "loss=5%", "duplicates=2%", "delay=5ms", f"seed={seed}")
        logger("clock", "set", "now")
        assert abs(logger.json("clock", "get")["drift_ms"]) <= 40
        logger("sim", "set", "net", "bus", "loss=0%", "duplicates=0%", "delay=0ms")
        assert abs(logger.json("clock", "get")["drift_ms"]) <= 30


def test_info_shows_a_low_battery_and_write_protection(logger):
    logger("sim", "set", "net", 32, "battery=low", "write-protect=on")
    info = logger.json("info")
    assert (info["battery"], info["card"]["write_protected"], info["card"]["capacity"]) == ("low", True, None)


def test_info_without_a_card_raises_no_emcy(logger):
    logger("sim", "eject", "net", 32)
    assert logger.json("info", "--trace", "info.log")["card"] is None
    assert not [frame for frame in logger.frames("info.log") if frame.startswith("0A0#")]
