"""Changing a virtual network: settings, bus faults, power, time, cards and nodes."""

import gzip
import json
import shutil
import signal
import time
from pathlib import Path

import pytest

from served import served

READ_TYPE = "#4000100000000000"


@pytest.fixture
def net(canmem):
    """A CR3101 as node 32 and a controller as node 5."""
    canmem("sim", "create", "net", "cr3101@32", "controller@5", "--start", "2024-05-06T07:00")
    canmem.env["CANMEM_BUS"] = "sim:net"
    return canmem


def sim(run, command, *args, **options):
    return run("sim", command, "net", *args, **options)


def nodes(run, key):
    return [node[key] for node in run.json("sim", "status", "net")["nodes"]]


def files(run):
    return {path.name: path.read_bytes() for path in (run.folder / "net").iterdir()}


def answers(run, *frames, gap=0.01):
    """Sends the frames, and returns those that other nodes send meanwhile."""
    lines = [f"({1 + i * gap:.6f}) can0 {frame}\n" for i, frame in enumerate([*frames, "7FF#"])]
    run("replay", run.write("in.log", "".join(lines)), "--trace", "out.log")
    return [frame for frame in run.frames("out.log") if frame not in (*frames, "7FF#")]


def name_card(run, name):
    run("sdo", "write", "3000:01", name, "--type", "string")


def card_name(run):
    return run("sdo", "read", "3000:01", "--type", "string").stdout.strip()


def start_logging(run):
    """File 1 becomes a ring that stores a BYTE every 10 ms."""
    for obj, kind, value in [
        ("3001", "u16", 1),
        ("3010:02", "u16", 5),
        ("2002:01", "u32", 65536),
        ("2003:01", "u32", 65536),
        ("3003:02", "u8", 0x55),
        ("3003:03", "u32", 1),
        ("3003:01", "u8", 2),
    ]:
        run("sdo", "write", obj, value, "--type", kind)
    answers(run, "000#0120", gap=0.001)


@pytest.mark.parametrize("text", ["loss=0.025", "LOSS=2.5%", "loss = 2,5 %", "loss=.025"])
def test_a_share_in_any_spelling(net, text):
    sim(net, "set", "bus", text)
    assert net.json("sim", "set", "net", "bus")["settings"]["loss"] == "2.5%"


@pytest.mark.parametrize(
    "args, said",
    [
        (["bus", "seed=1", "loss=5"], "5%"),
        (["bus", "loss=-1"], "share"),
        (["bus", "loss="], "share"),
        (["bus", "loss=0.0000001"], "million"),
        (["bus", "delay=11s"], "10s"),
        (["bus", "duplicats=0"], "Did you mean duplicates?"),
        (["bus", "seed=1", "seed=2"], "twice"),
        (["5", "power=off", "boot-up=loud"], "standard|legacy|none"),
        (["5", "power"], "KEY=VALUE"),
        (["6", "power=off"], "Node 5 is a controller"),
    ],
)
def test_a_bad_setting_changes_nothing(net, args, said):
    before = files(net)
    assert said in sim(net, "set", *args, status=2).stderr
    assert files(net) == before


@pytest.mark.parametrize(
    "args",
    ["set bus loss=1", "advance 1h", "power-cycle", "eject 32 -o net/copy.img", "attach cr3101@7", "detach 32"],
)
def test_a_dry_run_changes_nothing(net, args):
    before = files(net)
    assert sim(net, *args.split(), "--dry-run").stdout.startswith("Would ")
    assert json.loads(sim(net, *args.split(), "--dry-run", "--json").stdout)["dry_run"]
    assert files(net) == before


def test_repeats_hit_request_and_answer(net):
    sim(net, "set", "bus", "duplicate=100%")
    assert answers(net, "605" + READ_TYPE) == ["585#4300100000000000"] * 4


def test_faults_follow_the_seed_and_go_on_between_commands(net):
    def run():
        return answers(net, *[f"605#40{i:02X}700000000000" for i in range(60)])

    sim(net, "set", "bus", "loss=20%", "delay=2ms", "seed=7")
    first, second = run(), run()
    assert 20 < len(first) < 55 and first != second
    sim(net, "set", "bus", "seed=7")
    assert [run(), run()] == [first, second]


def test_faults_and_cuts_also_hit_a_served_network(net):
    sim(net, "set", "bus", "duplicates=1", "delay=1ms")
    sim(net, "set", 5, "power-cut=3", "power-cut-for=never")
    with served(net) as server:
        net.env["CANMEM_BUS"] = server.spec
        net("replay", net.write("in.log", f"(1.0) can0 605{READ_TYPE}\n(1.5) can0 7FF#\n"), "--yes", "--trace", "t.log")
    assert net.frames("t.log").count("585#4300100000000000") >= 2
    assert nodes(net, "state") == ["pre-operational", "off"]


def test_a_delayed_frame_outlives_the_command(net):
    net("sdo", "write", "1017", 10, "--type", "u16", "-n", 5)
    sim(net, "set", "bus", "delay=1s")
    sim(net, "advance", "1s")
    assert json.loads(files(net)["network.json"])["faults"]["delayed"] > 10
    sim(net, "advance", "0")
    assert json.loads(files(net)["network.json"])["faults"]["1"]["frame"] == "705#7F"


@pytest.mark.parametrize("frames, answered", [(0, 0), (1, 0), (2, 1), (3, 1), (4, 2)])
def test_a_power_cut_comes_after_that_many_frames(net, frames, answered):
    sim(net, "set", 5, f"power-cut={frames}", "power-cut-for=never")
    assert len(answers(net, *["605" + READ_TYPE] * 3)) == answered
    sim(net, "advance", "1h")
    assert nodes(net, "state") == ["pre-operational", "off"]
    sim(net, "set", 5, "power=on")
    assert len(answers(net, *["605" + READ_TYPE] * 3)) == 3


def test_power_returns_after_the_outage(net):
    sim(net, "set", "bus", "power-cut=0", "power-cut-for=2s")
    for span, states in [("1999ms", ["off"] * 2), ("1ms", ["booting"] * 2), ("5s", ["pre-operational"] * 2)]:
        sim(net, "advance", span)
        assert nodes(net, "state") == states


@pytest.mark.parametrize("kind, sent", [("standard", ["705#00"]), ("legacy", ["085#"]), ("none", [])])
def test_the_kinds_of_boot_up(net, kind, sent):
    sim(net, "set", 5, f"boot_up={kind}")
    assert answers(net, "000#8105", gap=1) == sent


def test_a_slow_node_and_another_bit_rate(net):
    sim(net, "set", 5, "delay=300ms")
    net("sdo", "read", "1000", "--type", "u32", "-n", 5, "--timeout", "400ms")
    net("sdo", "read", "1000", "--type", "u32", "-n", 5, "--timeout", "10ms", status=3)
    assert "silent" in sim(net, "set", "bus", "bitrate=250k").stderr
    assert answers(net, "620" + READ_TYPE) == []


def test_advance_is_exact_and_a_power_cut_keeps_the_records(net):
    assert net.json("sim", "advance", "net", "36h")["time"] == "2024-05-07T19:00:00.000"
    start_logging(net)
    sim(net, "advance", "2s")
    sim(net, "set", 32, "power-cut=0")
    sim(net, "power-cycle")
    assert nodes(net, "state") == ["pre-operational"] * 2
    assert net("sdo", "read", "3006", "--type", "u32").stdout == "200\n"


def test_the_clock_has_an_end(net):
    sim(net, "advance", "36500d")
    assert "2199" in sim(net, "advance", "36500d", status=2).stderr


def test_an_interrupted_advance_is_saved(net):
    start_logging(net)
    image = net.folder / "net/32.img"
    net("sdo", "write", "1017", 1, "--type", "u16", "-n", 5)
    process = net.start("sim", "advance", "net", "3650d")
    try:
        while process.poll() is None and str(image) not in open_files(process.pid):
            time.sleep(0.01)
        time.sleep(0.2)
    finally:
        process.send_signal(signal.SIGINT)
    said = process.communicate(timeout=30)[1]
    assert process.returncode != 0 and net.json("sim", "status", "net")["time"] in said


def open_files(pid):
    return [str(link.resolve()) for link in Path(f"/proc/{pid}/fd").iterdir()]


def test_no_card_is_lost_in_a_swap(net):
    name_card(net, "first")
    assert net.json("sim", "eject", "net", 32, "-o", "mine.img.gz")["kept"] == "32.ejected-1.img"
    assert nodes(net, "image") == [None, None]
    mine = (net.folder / "mine.img.gz").read_bytes()
    assert gzip.decompress(mine) == files(net)["32.ejected-1.img"]
    sim(net, "insert", 32, "mine.img.gz")
    name_card(net, "second")
    assert "eject" in sim(net, "insert", 32, "mine.img.gz", status=2).stderr
    assert "exists" in sim(net, "eject", 32, "-o", "mine.img.gz", status=2).stderr
    assert (net.folder / "mine.img.gz").read_bytes() == mine
    sim(net, "eject", 32)
    sim(net, "insert", 32)
    assert card_name(net) == "second"
    sim(net, "eject", 32)
    sim(net, "insert", 32, "net/32.ejected-1.img")
    assert card_name(net) == "first"


def test_what_is_no_card_stays_out(net):
    sim(net, "eject", 5, status=2)
    sim(net, "eject", 32)
    before = files(net)
    sim(net, "eject", 32, status=2)
    for image in [net.write("notes.txt", "text\n" * 5000), net.write("empty.img", ""), "net"]:
        sim(net, "insert", 32, image, status=2)
    assert files(net) == before


@pytest.mark.parametrize("damage", ["cut short", "overwritten"])
def test_a_damaged_card_goes_in_and_comes_out(net, damage):
    start_logging(net)
    sim(net, "advance", "1s")
    sim(net, "eject", 32)
    sound = files(net)["32.ejected-1.img"]
    damaged = sound[:100] if damage == "cut short" else sound[:64] + b"\xA5" * (len(sound) - 64)
    sim(net, "insert", 32, net.write("damaged.img", damaged))
    sim(net, "power-cycle")
    sim(net, "eject", 32)
    assert files(net)["32.ejected-2.img"] == damaged


def test_a_replacement_is_new_and_the_old_card_is_kept(net):
    name_card(net, "old")
    sim(net, "detach", 32)
    sim(net, "attach", "cr3101@32")
    assert card_name(net) != "old"
    sim(net, "eject", 32)
    sim(net, "insert", 32, "net/32.detached-1.img")
    assert card_name(net) == "old"
    assert net.json("sim", "detach", "net", 32)["kept"] == "32.detached-2.img"


def test_attach_overwrites_no_image(net):
    shutil.copy(net.folder / "net/32.img", net.folder / "net/9.img")
    before = files(net)
    assert "9.img" in sim(net, "attach", "cr3101@8", "cr3101@9", status=2).stderr
    assert files(net) == before


def test_twins_go_by_their_labels(canmem):
    sim(canmem, "create")
    assert "5-2" in sim(canmem, "attach", "controller@5", "controller@5").stderr
    assert "5-1" in sim(canmem, "detach", 5, status=2).stderr
    sim(canmem, "set", "5-2", "power=off")
    assert nodes(canmem, "state") == ["pre-operational", "off"]
    sim(canmem, "detach", "5-1")
    sim(canmem, "power-cycle", 5)
    assert (nodes(canmem, "label"), nodes(canmem, "state")) == (["5-2"], ["pre-operational"])
