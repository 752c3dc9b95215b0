"""Reading out a virtual CR3101: both routes, a bad bus, and devices that made other choices."""

import json

import pytest

from rig import PLAN, feed, file_plan, fill, journals, on_card, ring_frames, state, stats

ROUTES = ["sdo", "pdo"]


@pytest.fixture
def rig(logger):
    fill(logger)
    return logger


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("nmt", ["start", "preop"])
@pytest.mark.slow
def test_read_gives_the_card_and_leaves_the_logger_as_it_was(rig, route, nmt):
    rig("nmt", nmt)
    before, expected = state(rig), on_card(rig, "--changed")
    assert rig.json("read", "--via", route, "--changed") == expected
    assert [r["c1"] for r in expected["files"][0]["records"]] == list(range(9, 31))
    assert state(rig) == before
    assert on_card(rig, "--changed") == expected
    assert not list((rig.folder / "state/canmem").iterdir())
    rig("nmt", "start")
    feed(rig, ring_frames(31, 1))
    assert [r["c1"] for r in on_card(rig)["files"][0]["records"]] == list(range(10, 32))


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("first_seed", [0, 50, 100, 150])
@pytest.mark.slow
def test_a_bad_bus_costs_only_retries(rig, route, first_seed):
    before, expected = state(rig), on_card(rig)
    for seed in range(first_seed, first_seed + 50):
        delay = ["2ms", "30ms", "400ms"][seed % 3]
        rig("sim", "set", "net", "bus", "loss=0.05", "duplicates=0.05", f"delay={delay}", f"seed={seed}")
        result = rig("read", "--via", route, "--json", "--stats")
        assert json.loads(result.stdout) == expected, seed
        assert stats(result)["retries"] > 0
    rig("sim", "set", "net", "bus", "loss=0", "duplicates=0", "delay=0")
    assert state(rig) == before
    assert on_card(rig) == expected


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    "habits", ["habits=other", "answer-size=none", "answer-size=four", "boot-up=none", "pdo-padding=short"]
)
@pytest.mark.slow
def test_other_choices_give_the_same_records(logger, route, habits):
    logger("sim", "set", "net", 32, habits)
    fill(logger)
    before = state(logger)
    assert logger.json("read", "--via", route) == on_card(logger)
    assert state(logger) == before


@pytest.mark.parametrize("missing", ["abort", "silent"])
def test_changed_is_empty_on_a_device_without_the_field(rig, missing):
    rig("sim", "set", "net", 32, "modification-field=off", f"missing-object={missing}")
    assert {r["changed"] for r in rig.json("read", "--changed", "--file", 2)["files"][0]["records"]} == {None}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.slow
def test_pointer_base_0(rig, route):
    rig("sim", "set", "net", 32, "pointer-base=0")
    before = state(rig)
    assert rig.json("read", "--via", route, "--pointer-base", 0) == on_card(rig)
    assert "--pointer-base 0" in rig("read", "--file", 2).stderr
    assert state(rig) == before


@pytest.mark.parametrize("route, frames_each", [("sdo", 2 * (9 + 3)), ("pdo", 4)])
@pytest.mark.parametrize("bitrate", ["125k", "1M"])
def test_cost_of_a_record(canmem, route, frames_each, bitrate):
    canmem("sim", "create", "net", "cr3101@32", "--bitrate", bitrate)
    canmem.env["CANMEM_BUS"] = "sim:net"
    plan = {"files": [file_plan(1, "long.dat", "64KiB", "0x185", ["WORD", "INT", "REAL"])]}
    canmem("configure", canmem.write("plan.json", plan))
    canmem("nmt", "start")
    feed(canmem, ring_frames(1, 300))
    few, many = (stats(canmem("read", "--via", route, "--last", n, "--stats")) for n in (100, 300))
    assert many["frames"] - few["frames"] == 200 * frames_each
    assert many["wire time"] - few["wire time"] >= 0.9 * (many["elapsed"] - few["elapsed"])


def test_pdo_requests_go_out_only_on_the_loggers_own_identifier(rig):
    rig("read", "--via", "pdo", "--file", 1, "--from", 2, "--to", 2, "--trace", "t")
    frames = rig.frames("t")
    assert "220#0002000000010000" in frames and "220#0002000000000000" in frames
    assert not [frame for frame in frames if frame.startswith("185#")]
    first_request = next(i for i, frame in enumerate(frames) if frame.startswith("220#"))
    assert {f"620#2F033{f}0110000000" for f in range(3)} <= set(frames[:first_request])


@pytest.mark.slow
def test_a_logger_in_pdo_mode_is_read_by_pdo_and_stays_in_it(rig):
    rig("sdo", "write", "20F5", 1)
    rig("nmt", "reset")
    before = state(rig)
    assert rig.json("read", "--trace", "t") == on_card(rig)
    assert "000#8120" not in rig.frames("t")
    assert sum(frame.startswith("1A0#") for frame in rig.frames("t")) > 60
    assert state(rig) == before


@pytest.mark.parametrize("options", [[], ["--via", "pdo"]])
@pytest.mark.slow
def test_pdo_mode_that_waits_for_a_reset_logs_no_request(rig, options):
    rig("sdo", "write", "20F5", 1)
    before, expected = state(rig), on_card(rig)
    assert rig.json("read", *options) == expected
    assert (state(rig), on_card(rig)) == (before, expected)
    feed(rig, ring_frames(31, 1))
    assert on_card(rig) != expected


@pytest.mark.slow
def test_a_logger_that_needs_a_power_cycle_says_so(rig):
    rig("sim", "set", "net", 32, "mode-switch=power-cycle")
    before, expected = state(rig), on_card(rig)
    assert "power cycle" in rig("read", "--via", "pdo", "--json", status=3).stderr
    assert (state(rig), on_card(rig), journals(rig)) == (before, expected, [])


@pytest.mark.parametrize("writes", [{"20F0": 5, "20F1": 5}, {"20F2": 2, "20F3": 2}, {"20F3": 2}])
def test_pdo_is_refused_while_a_setting_waits_for_a_reset(rig, writes):
    for index, value in writes.items():
        rig("sdo", "write", index, value)
    assert "waits for a reset" in rig("read", "--via", "pdo", "--json", "--trace", "t", status=6).stderr
    assert not rig.sdo_writes("t")


def test_a_guarded_logger_gets_no_guard_request(rig):
    rig("sdo", "write", "100C", 100)
    assert "left operational" in rig("read", "--via", "pdo", "--json", "--trace", "t").stderr
    assert not [frame for frame in rig.frames("t") if "#R" in frame]


@pytest.mark.parametrize("route, offset", [("sdo", 0), ("sdo", 3), ("pdo", 0), ("pdo", 1)])
def test_a_reboot_in_mid_read_is_noticed(rig, route, offset):
    expected = on_card(rig, "--file", 1)
    rig("read", "--via", route, "--file", 1, "--trace", "t")
    trace = rig.frames("t")
    middle = trace.index("220#000F000000010000" if route == "pdo" else "620#230430000F000000")
    rig("sim", "set", "net", 32, f"power-cut={middle + offset}")
    result = rig("read", "--via", route, "--file", 1, "--json")
    assert "rebooted in mid-read" in result.stderr
    assert json.loads(result.stdout) == expected


def test_a_write_protected_card_can_be_read(rig):
    rig("sim", "set", "net", 32, "write-protect=on")
    assert rig.json("read") == on_card(rig)


def test_a_long_read_out_mentions_pdo(logger):
    plan = {"files": [{**PLAN["files"][0], "size": "64KiB", "mode": "cyclic", "interval": "10ms"}]}
    logger("configure", logger.write("plan.json", plan))
    logger("nmt", "start")
    logger("sim", "advance", "net", "30s")
    assert "--via pdo" not in logger("read", "--last", 100).stderr
    message = logger("read").stderr
    assert "--via pdo" in message and "does not log while it is read, for about 1 min" in message


def test_dry_run_writes_nothing(rig):
    rig("read", "--via", "pdo", "-o", "out/", "--dry-run", "--trace", "t")
    assert not rig.sdo_writes("t") and not (rig.folder / "out").exists()


def test_no_journal_no_change(rig):
    rig.env["XDG_STATE_HOME"] = "/dev/null"
    assert "journal" in rig("read", "--json", "--trace", "t", status=1).stderr
    assert not rig.sdo_writes("t")
