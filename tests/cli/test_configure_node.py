"""The keys that all devices share, and configuring in adverse conditions. Values are those of the CR3101's manual."""

import pytest

from test_configure import PLAN, configure, counts, edited, number, send

MOVE = {"device": "CR3101", "node": 5, "from_node": 32}
EVERYTHING = {**PLAN, **MOVE, "start": True, "bitrate": "250k", "objects": {"1006": 20000}}


def fill(logger):
    configure(logger, PLAN)
    logger("nmt", "start")
    send(logger, "185#01000200", 3)
    send(logger, "18FEF100#070000803F", 2)


def keys(**given):
    return {"device": "CR3101", **given}


def resets(logger):
    return [frame for frame in logger.frames("t.log") if frame.startswith("000#81")]


def store_pair(logger, first, value):
    for index in (first, first + 1):
        logger("sdo", "write", f"{index:X}", value, "--type", "u8")


def assert_settled(logger, plan, node):
    configure(logger, plan, "--check")
    configure(logger, plan)
    assert logger.sdo_writes("t.log", node) == [] and resets(logger) == []


@pytest.mark.parametrize("state", ["operational", "pre-operational"])
def test_node_moves_and_keeps_its_state(logger, state):
    logger("nmt", "start" if state == "operational" else "preop")
    plan = {**MOVE, "startup": "pre-operational" if state == "operational" else "operational"}
    assert "32 -> 5" in configure(logger, plan, "--check", status=7).stdout
    assert configure(logger, plan).writes[-2:] == ["20F0:00", "20F1:00"]
    assert resets(logger) == ["000#8120"]
    assert logger.json("nmt", "state", "-n", 5)["state"] == state
    assert_settled(logger, plan, 5)


def test_identifier_that_followed_the_node_id_is_put_back(logger):
    plan = {**MOVE, "files": [{"size": 512, "can_id": "0x220"}], "objects": {"1014": "0x400000A0"}}
    configure(logger, plan)
    assert_settled(logger, plan, 5)


def test_taken_node_id_is_not_moved_to(logger):
    logger("sim", "attach", "net", "controller@5")
    refusal = configure(logger, MOVE, status=6)
    assert "not a CR3101" in refusal.stderr and refusal.writes == logger.sdo_writes("t.log", 5) == []


def test_logger_at_the_planned_id_is_the_device(logger):
    logger("sim", "attach", "net", "cr3101@5")
    assert configure(logger, {**MOVE, "card": "FIVE"}).writes == []
    assert logger.sdo_writes("t.log", 5) == ["2000:00"]


def test_one_device_cannot_serve_two_nodes(logger):
    assert configure(logger, {"nodes": [MOVE, {**MOVE, "node": 6}]}, status=6).writes == []
    assert "neither node 5 nor node 9" in configure(logger, {**MOVE, "from_node": 9}, status=3).stderr


def test_bit_rate_is_stored_last_and_waits(logger):
    plan = {**MOVE, "bitrate": "250k"}
    assert "sim set net bus bitrate=250k" in configure(logger, plan).stderr
    assert logger.sdo_writes("t.log", 5) == ["20F2:00", "20F3:00"]
    assert logger("sdo", "read", "20F3", "-n", 5).stdout.strip() == "2"
    assert_settled(logger, plan, 5)
    logger("sim", "power-cycle", "net", 5)
    assert "add `--bitrate 250k`" in configure(logger, plan, status=3).stderr
    logger("sim", "set", "net", "bus", "bitrate=250k")
    assert_settled(logger, plan, 5)


def test_reset_brings_in_nothing_that_was_not_planned(logger):
    store_pair(logger, 0x20F2, 1)
    refusal = configure(logger, MOVE, status=6)
    assert "500k" in refusal.stderr and refusal.writes == []
    configure(logger, {**MOVE, "bitrate": "500k"})
    assert_settled(logger, {**MOVE, "bitrate": "500k"}, 5)


def test_stored_node_id_counts_only_with_from_node(logger):
    store_pair(logger, 0x20F0, 9)
    assert configure(logger, keys(objects={"20F5": 1}), status=6).writes == []
    assert configure(logger, keys(from_node=32, objects={"20F5": 1})).writes == ["20F5:00", "20F0:00", "20F1:00"]
    assert resets(logger) == ["000#8120"]


def test_start_and_startup_need_no_reset(logger):
    plan = keys(start=True, startup="operational")
    configure(logger, plan)
    assert resets(logger) == [] and logger.json("nmt", "state")["state"] == "operational"
    logger("nmt", "preop")
    assert "pre-operational -> operational" in configure(logger, plan, "--check", status=7).stdout


def test_guarding_stays_within_its_limit_on_the_way(logger):
    for time, factor in [(100, 200), (30000, 2), (500, 100)]:
        configure(logger, keys(guarding={"time": f"{time}ms", "factor": factor}))
        assert (number(logger, "100C", "u16"), number(logger, "100D", "u8")) == (time, factor)
    assert configure(logger, keys(objects={"100C": 1000}), status=2).writes == []
    assert "not known" in configure(logger, keys(guarding=None, objects={"20F5": 1})).stderr
    assert (number(logger, "100C", "u16"), number(logger, "100D", "u8")) == (0, 0)


@pytest.mark.parametrize(
    "given, message",
    [
        *[
            ({"objects": {address: 0}}, "is data")
            for address in ("2002:1", "2003:8", "3704", "3006", "5100:8", "2010:2")
        ],
        ({"objects": {"1011:01": "0x64616F6C"}}, "is a command"),
        ({"objects": {"20F5": 2}}, "low-level"),
        ({"objects": {"20F4": 2}}, "at most 1"),
        ({"objects": {"100D": 256}}, "does not fit u8"),
        ({"objects": {"3003:01": 4}}, "the mode is"),
        ({"objects": {"3000:01": "ninechars"}}, "at most 8"),
        ({"objects": {"1017": 1}}, "has no object 1017:00"),
        ({"objects": {"1000": 1}}, "read-only"),
        ({"objects": {"1006": 1, "0x1006:0": 1}}, "given already"),
        ({"objects": {"20F0": 9}}, '"from_node": 32'),
        ({"objects": {"20F2": 1, "20F3": 2}}, "contradicts"),
        ({"objects": {"100C": 1}, "guarding": None}, "contradicts"),
        ({"objects": {"2000": "A"}, "card": "B"}, "contradicts"),
        ({"objects": {"3001": 3}, "files": [{"size": 512, "components": [{}]}]}, "contradicts"),
        ({"guarding": {"time": "30s", "factor": 3}}, "at most 65535ms"),
        ({"guarding": {"time": "1s"}}, "needs both"),
        ({"bitrate": "800k"}, "not one of: 1M, 500k"),
    ],
)
def test_bad_value_is_refused_before_any_write(logger, given, message):
    configure(logger, keys(), "--check")
    errors = configure(logger, keys(startup="operational", **given), status=2)
    assert "p.json:" in errors.stderr and message in errors.stderr and errors.writes == []


def test_raw_objects_keep_the_rules(logger):
    fill(logger)
    assert configure(logger, keys(objects={"20F3": 2})).writes == ["20F2:00", "20F3:00"]
    for objects in ({"3010:02": 7}, {"3001": 7}):
        assert configure(logger, keys(objects=objects), status=6).writes == []
    errors = configure(logger, keys(objects={"3010:02": 7}), "--erase", "--quiet").stderr
    assert "erasing 3 records" in errors and "canmem read" in errors
    assert counts(logger) == (0, 2) and number(logger, "3003:01", "u8") == 3


def test_missing_or_protected_card(logger):
    logger("sim", "set", "net", 32, "write-protect=on")
    refusal = configure(logger, PLAN, status=4)
    assert "write-protected" in refusal.stderr and refusal.writes == []
    logger("sim", "eject", "net", 32)
    assert configure(logger, PLAN, status=4).writes == []
    assert configure(logger, keys(objects={"1400:01": "0x185"})).writes == ["1400:01"] * 2


@pytest.mark.parametrize("seed", range(8))
def test_lost_frames_cost_only_retries(logger, seed):
    if seed % 2:
        logger("sim", "set", "net", 32, "habits=other")
    fill(logger)
    logger("sim", "set", "net", "bus", "loss=0.05", "duplicates=0.02", "delay=5ms", f"seed={seed}")
    change = {"size": "8KiB"} if seed % 4 < 2 else {"components": [{"type": "DINT"}]}
    plan = {**EVERYTHING, **edited(**change)}
    configure(logger, plan, "--erase")
    assert_settled(logger, plan, 5)


@pytest.mark.parametrize("frames", range(60, 900, 70))
def test_rerun_finishes_after_a_power_cut(logger, frames):
    logger("sim", "set", "net", 32, f"power-cut={frames}")
    configure(logger, EVERYTHING, status=None)
    logger("sim", "power-cycle", "net")
    # The cut may have come after the bit rate was stored.
    if configure(logger, EVERYTHING, "--dry-run", status=None).returncode == 3:
        logger("sim", "set", "net", "bus", "bitrate=250k")
    configure(logger, EVERYTHING)
    assert_settled(logger, EVERYTHING, 5)


def test_image_follows_the_same_rules(logger):
    fill(logger)
    image = logger.folder / "net" / "32.img"
    before = image.read_bytes()
    plan = logger.write("p.json", edited(components=[{"type": "DINT"}]))
    run = ("configure", plan, "--image", image)
    assert "canmem convert" in logger(*run, status=6).stderr
    assert logger.json(*run, "--check", status=7)["nodes"][0]["records_to_erase"] == 3
    assert "would erase 3 records" in logger(*run, "--dry-run", "--erase").stderr
    assert image.read_bytes() == before
    assert "startup, can_id" in logger(*run, "--erase").stderr
    assert logger.json(*run)["result"] == "unchanged"
    logger("configure", plan, "--check")
    assert counts(logger) == (0, 2)
    logger("configure", logger.write("p.json", edited(size="8KiB")), "--image", image, "--erase")
    logger("configure", plan, "--check")
    assert counts(logger) == (0, 0)
    assert "card create" in logger("configure", plan, "--image", "none.img", status=2).stderr
