"""configure with a plan for several nodes."""

import signal
import socket

import pytest

from harness import ROOT
from served import served
from test_configure import PLAN, configure

MOVES = [{"node": 2, "from_node": 1}, {"node": 3, "from_node": 2}, {"node": 4, "from_node": 3}]


@pytest.fixture
def net(canmem):
    """Three loggers, as nodes 1, 2 and 3."""
    canmem("sim", "create", "net", "cr3101@1", "cr3101@2", "cr3101@3")
    canmem.env["CANMEM_BUS"] = "sim:net"
    return canmem


def plan_of(*nodes, **common):
    return {"nodes": [{"device": "CR3101", **common, **node} for node in nodes]}


def named(*ids, **common):
    return plan_of(*({"node": node, "card": f"N{node}"} for node in ids), **common)


def report(net, plan, *options, status=0):
    return net.json("configure", net.write("p.json", plan), "--trace", "t.log", *options, status=status)


def writes(net):
    return [frame for frame in net.frames("t.log") if frame[:2] in ("60", "61", "62") and frame[4] == "2"]


def commands(net):
    return [frame[4:] for frame in net.frames("t.log") if frame.startswith("000#")]


def names(changes):
    return [change["name"] for change in changes]


def mark(net):
    """Gives each logger a value that no plan here changes, by which it is known after a move."""
    for node in (1, 2, 3):
        net("sdo", "write", "1006", node * 10000, "-n", node)


def marks(net, *ids):
    return [int(net("sdo", "read", "1006", "-n", node).stdout) // 10000 for node in ids]


def test_nodes_are_served_together_and_reported_in_plan_order(net):
    net("sim", "set", "net", 3, "delay=30ms")
    plan = named(3, 1, 2, start=True)
    drift = report(net, plan, "--check", status=7)
    assert [node["node"] for node in drift["nodes"]] == [3, 1, 2]
    assert [names(node["pending"]) for node in drift["nodes"]] == [["card name", "state"]] * 3
    assert [frame[:3] for frame in net.frames("t.log")[:3]] == ["603", "601", "602"]
    assert [(n["node"], n["pending"]) for n in report(net, plan)["nodes"]] == [(3, []), (1, []), (2, [])]
    frames = net.frames("t.log")
    assert frames.index(writes(net)[-1]) < min(frames.index(f"000#010{node}") for node in (1, 2, 3))
    assert report(net, plan, "--check")["result"] == "unchanged"


def test_more_nodes_than_are_served_at_once_on_a_slow_bus(canmem):
    ids = range(1, 21)
    canmem("sim", "create", "net", *(f"cr3101@{node}" for node in ids), "--bitrate", "10k")
    canmem.env["CANMEM_BUS"] = "sim:net"
    assert "retries: 0" in configure(canmem, named(*ids), "--timeout", "50ms", "--stats").stderr
    configure(canmem, named(*ids), "--check")


def test_optional_node_may_be_missing(net):
    net("sim", "set", "net", 2, "delay=300ms")
    plan = named(1, 2, 9, optional=True)
    assert "node 9 (CR3101): absent" in configure(net, plan).stdout
    assert [node["absent"] for node in report(net, plan, "--check")["nodes"]] == [False, False, True]
    assert "elapsed: 1.0" in configure(net, named(9, optional=True), "--stats").stderr


def test_every_node_at_fault_is_named_and_none_is_written(net):
    net("sim", "attach", "net", "controller@5")
    net("sim", "set", "net", 2, "write-protect=on")
    errors = configure(net, named(5, 1, 2, 8, 9), status=6).stderr
    assert "4 nodes are at fault: 5, 2, 8, 9" in errors and writes(net) == []
    assert "not a CR3101" in errors and "write-protected" in errors and errors.count("Check the node ID") == 1


def test_a_long_list_of_faults_still_names_all(net):
    errors = configure(net, named(*range(1, 128)), status=3).stderr
    assert ", ".join(map(str, range(4, 128))) in errors and "more; --node" in errors


@pytest.mark.parametrize(
    "nodes, options, message",
    [
        ([{"node": 5, "from_node": 1}, {"node": 1}], [], "would be taken for node 5"),
        ([{"node": 2, "from_node": 1}, {"node": 1, "from_node": 2}], [], '"node": 126, "from_node": 1'),
        ([MOVES[1], {**MOVES[0], "optional": True}], [], '"optional"'),
        ([MOVES[1], MOVES[0]], ["-n", 2], "--node cannot"),
        ([{"node": n, "objects": {"1014": "0x400000A5"}} for n in (1, 2)], [], "identifier 0x0A5"),
        ([{"node": 1, "objects": {"1014": "0x40000702"}}, {"node": 2}], ["-n", 1], "node 2's heartbeat"),
    ],
)
def test_clash_is_refused_without_a_bus(canmem, nodes, options, message):
    errors = canmem("-b", "sim:none", "configure", canmem.write("p.json", plan_of(*nodes)), *options, status=2).stderr
    assert message in errors and "nodes[0]" in errors and "nodes[1]" in errors


def test_chain_moves_from_its_end_and_bit_rates_follow(net):
    mark(net)
    plan = plan_of(*MOVES, bitrate="250k")
    errors = configure(net, plan).stderr
    assert [command for command in commands(net) if command.startswith("81")] == ["8103", "8102", "8101"]
    frames = net.frames("t.log")
    assert all(at > frames.index("000#8101") for at, frame in enumerate(frames) if frame[4:10] == "2FF220")
    assert errors.count("Next:") == 1 and "nodes 2, 3, 4 have stored bit rate 250k" in errors
    assert "different bit rates" not in errors and marks(net, 2, 3, 4) == [1, 2, 3]
    assert report(net, plan)["result"] == "unchanged" and writes(net) == []


def test_swap_takes_the_way_that_the_refusal_gives(net):
    mark(net)
    configure(net, plan_of({"node": 126, "from_node": 1}))
    configure(net, plan_of({"node": 2, "from_node": 126}, {"node": 1, "from_node": 2}))
    assert marks(net, 1, 2) == [2, 1]


def test_replacement_takes_the_place_that_is_empty(net):
    mark(net)
    configure(net, plan_of({"node": 1}, {"node": 2}, {"node": 7}, from_node=3))
    assert marks(net, 1, 2, 7) == [1, 2, 3]


def test_different_bit_rates_get_a_warning(net):
    errors = configure(net, plan_of({"node": 1, "bitrate": "250k"}, {"node": 2}, {"node": 3}), "--dry-run").stderr
    assert "250k for node 1; 125k for nodes 2, 3" in errors


def test_failure_of_one_node_lets_the_others_finish_their_writes(net):
    plan = plan_of({"node": 1}, {"node": 2}, {"node": 4, "from_node": 3}, **PLAN, bitrate="250k", start=True)
    configure(net, plan, "--dry-run")
    net("sim", "set", "net", 2, f"power-cut={len(net.frames('t.log')) + 200}", "power-cut-for=never")
    first, cut, mover = report(net, plan, status=3)["nodes"]
    assert commands(net) == [] and first["error"] is None and "node 2" in cut["error"]
    assert names(first["pending"]) == ["bitrate", "state"] and names(mover["pending"]) == ["node", "bitrate", "state"]
    assert cut["applied"] and 2 < len(cut["pending"]) < len(cut["changes"])
    net("sim", "power-cycle", "net", 2)
    left = report(net, plan, "--dry-run")["nodes"]
    assert [node["changes"] for node in left[::2]] == [first["pending"], mover["pending"]]
    assert set(names(left[1]["changes"])) <= set(names(cut["pending"]))
    configure(net, plan)
    configure(net, plan, "--check")


@pytest.mark.parametrize("share", range(1, 12))
def test_rerun_finishes_a_chain_after_a_power_cut(net, share):
    mark(net)
    plan = plan_of(*MOVES, card="MOVED", start=True)
    net("sim", "set", "net", 1 + share % 3, f"power-cut={80 + share * 25}", "power-cut-for=never")
    result = configure(net, plan, status=None)
    assert result.returncode in (0, 3) and ("not applied:" in result.stdout or "run this again" not in result.stderr)
    net("sim", "set", "net", "bus", "power-cut=none")
    net("sim", "power-cycle", "net")
    configure(net, plan)
    configure(net, plan, "--check")
    assert marks(net, 2, 3, 4) == [1, 2, 3]


def test_value_that_is_not_kept_is_not_reported_as_applied(net):
    eds = str(ROOT / "tests" / "cli" / "eds" / "drive.eds")
    net("sim", "attach", "net", f"{eds}@9")
    net("sim", "set", "net", 9, "ignore-writes=2001:00")
    plan = named(1, start=True)
    plan["nodes"].append({"node": 9, "eds": eds, "objects": {"1017": 100, "2001": 2500}})
    logger, drive = report(net, plan, status=5)["nodes"]
    assert names(logger["applied"]) == ["card name"] and names(logger["pending"]) == ["state"]
    assert {change["object"]: change["finished"] for change in drive["applied"]} == {"1017:00": True, "2001:00": False}
    assert [change["object"] for change in drive["pending"]] == ["2001:00"]
    net("sim", "set", "net", 9, "ignore-writes=none")
    configure(net, plan)
    configure(net, plan, "--check")


def test_signal_waits_for_the_writes_and_moves_nothing(net):
    mover = {"node": 4, "from_node": 3, "optional": True}
    plan = plan_of({"node": 1}, {"node": 2}, mover, objects={"1006": 20000, "100C": 1000, "100D": 2})
    net("sim", "set", "net", 3, "delay=40ms")
    with served(net) as server, socket.create_connection(server.address(), timeout=30) as watcher:
        watcher.sendall(b"S4\rO\r")
        with net.start("-b", server.spec, "configure", net.write("p.json", plan)) as process:
            with watcher.makefile(newline="\r") as frames:
                next(frame for frame in frames if "t60382" in frame)  # the first write to node 3
            process.send_signal(signal.SIGINT)
            assert "not applied:" in process.stdout.read() and process.wait() == 130
    assert [names(node["changes"]) for node in report(net, plan, "--dry-run")["nodes"]] == [[], [], ["node"]]


@pytest.mark.parametrize("seed", range(4))
def test_lost_frames_cost_only_retries(net, seed):
    mark(net)
    net("sim", "set", "net", "bus", "loss=5%", f"seed={seed}")
    plan = plan_of(*MOVES, {"node": 9, "optional": True}, **PLAN, start=True)
    configure(net, plan)
    net("sim", "set", "net", "bus", "loss=0")
    configure(net, plan, "--check")
    assert marks(net, 2, 3, 4) == [1, 2, 3]
