"""configure against a virtual CR3101. Expected values are those of the device's manual."""

import copy

import pytest

PLAN = {
    "device": "CR3101",
    "card": "PUMP-07",
    "startup": "operational",
    "files": [
        {
            "name": "Öl_Temp.dat",
            "size": "4KiB",
            "mode": "autoincrement",
            "interval": "0ms",
            "ring": True,
            "can_id": "0x185",
            "components": [{"name": "temp", "type": "INT"}, {"name": "load", "type": "INT"}],
        },
        {
            "number": 3,
            "name": "events",
            "size": 2048,
            "mode": "autoincrement",
            "interval": "0ms",
            "ring": False,
            "can_id": "0x18FEF100",
            "components": [{"name": "code", "type": "BYTE"}, {"number": 4, "name": "value", "type": "REAL"}],
        },
    ],
}


def edited(file=0, **keys):
    plan = copy.deepcopy(PLAN)
    plan["files"][file].update(keys)
    return plan


def configure(logger, plan, *options, status=0):
    """The finished process, with the objects that it wrote as `writes`."""
    result = logger("configure", logger.write("p.json", plan), "--trace", "t.log", *options, status=status)
    result.writes = logger.sdo_writes("t.log")
    return result


def number(logger, address, kind="u32"):
    return int(logger("sdo", "read", address, "--type", kind).stdout)


def send(logger, frame, count):
    lines = "".join(f"({1 + i / 100:.6f}) can0 {frame}\n" for i in range(count))
    logger("replay", logger.write("traffic.log", lines))


@pytest.fixture
def used(logger):
    """A logger set up by PLAN, with 3 records in file 1 and 2 in file 3."""
    configure(logger, PLAN)
    logger("nmt", "start")
    send(logger, "185#01000200", 3)
    send(logger, "18FEF100#070000803F", 2)
    return logger


def counts(logger):
    return number(logger, "3006"), number(logger, "3206")


def test_objects_get_the_values_of_the_manual(logger):
    result = configure(logger, edited(interval="2s"))
    assert "nmt reset" in result.stderr
    expected = {
        "u32": {"2002:01": 4096, "2003:01": 4096, "2002:03": 2048, "3003:03": 200, "1400:01": 0x185},
        "u16": {"3001": 0b11, "3201": 0b1001, "3010:02": 3, "3210:02": 5, "3213:02": 8},
        "u8": {"20F4": 1, "3003:01": 3, "3003:02": 0x55, "3203:02": 0},
    }
    for kind, values in expected.items():
        assert {address: number(logger, address, kind) for address in values} == values
    assert number(logger, "1402:01") == 0x38FEF100
    assert "620#00D66C5F54656D70" in logger.frames("t.log")


def test_second_run_writes_nothing(used):
    assert configure(used, PLAN).writes == []
    assert "matches the plan" in configure(used, PLAN, "--check").stdout
    assert counts(used) == (3, 2)


@pytest.mark.parametrize("option, status", [("--dry-run", 0), ("--check", 7)])
def test_looking_changes_nothing(logger, option, status):
    result = configure(logger, PLAN, option, status=status)
    assert result.writes == []
    assert "0 -> 4KiB" in result.stdout
    report = logger.json("configure", "p.json", option, status=status)
    startup = dict(name="startup", object="20F4:00", old="pre-operational", new="operational")
    assert report["result"] == "differs"
    assert {**startup, "erases": False, "needs_reset": True} in report["nodes"][0]["changes"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_plan_as_people_save_it(logger, encoding):
    text = '// Größe\r\n{"$schema": "http://x/y", "Version": 1, "Node": "0x20", "device": "cr3101", "card": "Öl"}\r\n'
    configure(logger, text.encode(encoding))
    assert configure(logger, {"card": "O\u0308l"}).writes == []


def test_keys_left_out_are_left_alone(used):
    assert configure(used, {"card": "OTHER"}).writes == ["2000:00"]
    assert configure(used, {"files": [{"can_id": None}, {"number": 3}]}).writes == ["1400:01"]
    assert number(used, "1400:01") == 0x80000185
    assert counts(used) == (3, 2)


def test_harmless_changes_keep_records(used):
    components = [{"name": "oil", "type": "INT"}, {"name": "load", "type": "INT"}]
    configure(used, edited(name="oil.log", can_id="0x186", interval="50ms", ring=False, components=components))
    assert counts(used) == (3, 2)


@pytest.mark.parametrize(
    "plan, lost, left",
    [
        (edited(size="8KiB"), 5, (0, 0)),
        ({"files": PLAN["files"][:1]}, 5, (0, 0)),
        (edited(components=[{"type": "WORD"}, {}]), 3, (0, 2)),
        (edited(components=[{}]), 3, (0, 2)),
        (edited(components=[{"name": "load"}, {"name": "temp"}]), 3, (0, 2)),
    ],
)
def test_losing_records_needs_erase(used, plan, lost, left):
    refusal = configure(used, plan, status=6)
    assert refusal.writes == []
    assert f"erase {lost} records" in refusal.stderr and "canmem read" in refusal.stderr
    assert "--erase" in configure(used, plan, "--dry-run").stderr
    writes = configure(used, plan, "--erase").writes
    assert writes[0] == "3003:01" and writes[-1] in ("3003:01", "3203:01")
    assert counts(used) == left
    assert configure(used, plan).writes == []
    send(used, "185#01000200", 1)
    assert number(used, "3006") == 1


def test_files_shrink_before_others_grow(logger):
    configure(logger, {"files": [{"size": "1MiB"}, {"size": "12MiB"}]})
    writes = configure(logger, {"files": [{"size": "12MiB"}, {"size": "1MiB"}]}).writes
    assert [w for w in writes if w.startswith("200")] == ["2002:02", "2003:02", "2002:01", "2003:01"]


def test_half_written_allocation_is_a_difference(logger):
    configure(logger, PLAN)
    logger("sdo", "write", "2003:01", 512, "--type", "u32")
    assert "4KiB or 512" in configure(logger, PLAN, "--check", status=7).stdout
    configure(logger, PLAN)
    assert number(logger, "2003:01") == 4096


def test_full_linear_file_is_not_restarted_silently(used):
    send(used, "18FEF100#070000803F", 500)
    before = counts(used)
    assert "full or stopped" in configure(used, PLAN, "--check", status=7).stdout
    refusal = configure(used, PLAN, status=6)
    assert "full or stopped" in refusal.stderr and refusal.writes == []
    assert configure(used, edited(1, mode="read")).writes == []
    assert counts(used) == before
    configure(used, PLAN, "--erase")
    assert counts(used) == (3, 0) and number(used, "3203:01", "u8") == 3


def test_wrapped_ring_pauses_but_does_not_turn_linear(used):
    send(used, "185#01000200", 701)
    pointer, count = number(used, "3004"), number(used, "3006")
    assert pointer < count
    configure(used, edited(ring=False), status=6)
    assert "address order" in configure(used, edited(mode="read")).stderr
    configure(used, PLAN)
    assert (number(used, "3004"), number(used, "3006")) == (pointer, count)


@pytest.mark.slow
def test_record_that_comes_during_the_run_is_kept(logger):
    logger("nmt", "start")
    plan = edited(mode="cyclic", interval="10s")
    configure(logger, plan)
    other = edited(mode="cyclic", interval="10s", size="8KiB")
    # A look costs as much bus time as the comparison of a real run. Time it, and let the first record fall into it.
    configure(logger, other, "--dry-run")
    times = [float(line.split()[0][1:-1]) for line in (logger.folder / "t.log").read_text().splitlines()]
    look_ms = (times[-1] - times[0]) * 1000
    for tenths in range(25, 5, -1):
        configure(logger, edited(mode="read"), "--erase")
        interval = f"{round(look_ms * tenths / 10, -1):.0f}ms"
        configure(logger, edited(mode="cyclic", interval=interval))
        refusal = configure(logger, edited(mode="cyclic", interval=interval, size="8KiB"), status=None)
        if refusal.returncode != 0:
            break
    assert refusal.returncode == 6
    assert refusal.writes == ["3003:01", "3203:01"] * 2
    assert "4 changes written before the failure" in refusal.stdout
    assert number(logger, "3006") > 0 and number(logger, "3003:01", "u8") == 2


@pytest.mark.parametrize(
    "files, message",
    [
        ([{"size": "1MiB"}, {"size": "16MiB"}], "p.json:7: files[1].size: the files need 17MiB"),
        ([{"name": "a.dat"}], "p.json:3: files[0]: file 1 has no space"),
    ],
)
def test_plan_that_does_not_fit_the_card(logger, files, message):
    result = configure(logger, {"files": files}, status=2)
    assert message in result.stderr and result.writes == []


def test_doubtful_identifiers_get_warnings(logger):
    files = [{"size": 512, "can_id": "0x705", "components": [{"type": "DINT"}] * 3}, {"size": 512, "can_id": "0x705"}]
    errors = configure(logger, {"files": files}, "--dry-run").stderr
    assert "take 12 bytes" in errors and "node 5's boot-up" in errors and "same identifier" in errors


def test_all_nodes_are_checked_before_any_is_written(canmem):
    canmem("sim", "create", "net", "cr3101@32", "cr3101@33")
    canmem.env["CANMEM_BUS"] = "sim:net"
    nodes = [{"node": node, "card": f"N{node}"} for node in (32, 33, 34)]
    assert configure(canmem, {"nodes": nodes}, status=3).writes == []
    assert configure(canmem, {"nodes": nodes}, "-n", 33).writes == []
    assert canmem.sdo_writes("t.log", 33) == ["2000:00"]
    assert configure(canmem, {"nodes": nodes[:2]}).writes == ["2000:00"]
