"""io get and io set against the virtual CR2512."""

import signal
import time

import pytest

from rig import journals
from served import served
from traffic import log_line

PLAN = {
    "device": "CR2512",
    "channels": [{"mode": mode} for mode in ("binary", "binary", "pwm", "pwm", "current", "current", "off", "off")],
    "guarding": {"time": "200ms", "factor": 3},
    "sync_timeout": "100ms",
}
OUTPUTS = ["1=on", "4=50%", "5=0.8A"]


@pytest.fixture
def module(canmem):
    canmem("sim", "create", "net", "cr2512@33", "cr3101@32")
    canmem.env.update(CANMEM_BUS="sim:net", CANMEM_NODE="33")
    canmem("configure", canmem.write("plan.json", PLAN))
    canmem("sim", "set", "net", 33, "supply=24V", "load1=24ohm", "load4=12ohm", "load5=12ohm", "input2=on")
    return canmem


def currents(report):
    return [pair["mA"] for pair in report["currents"]]


def found(module):
    return module("backup").stdout, module.json("sim", "status", "net")["nodes"][0]["state"]


def test_get(module):
    report = module.json("io", "get", "--trace", "t")
    assert [(i["channel"], i["on"]) for i in report["inputs"]] == [(9, False), (10, True), (11, False), (12, False)]
    assert currents(report) == [0, 0, 0, 0] and not module.sdo_writes("t", 33)
    assert "Channel 10         on  (input)" in module("io", "get").stdout


@pytest.mark.parametrize("state", ["preop", "start"])
def test_set_drives_for_a_time_and_leaves_the_module_as_it_was(module, state):
    module("nmt", state)
    before = found(module)
    assert currents(module.json("io", "set", *OUTPUTS, "--for", "2s", "--trace", "t")) == [1000, 1000, 800, 0]
    lines = (module.folder / "t").read_text().splitlines()
    first_on, first_off = (next(line for line in lines if line.endswith(f)) for f in (" 221#01", " 221#00"))
    assert float(first_off[1:18]) - float(first_on[1:18]) == pytest.approx(2, abs=0.01)
    assert "321#00000CFE20030000" in module.frames("t")  # -500 per mille drives the even channel
    assert not [frame for frame in module.frames("t") if "#R" in frame or frame.startswith("080#")]
    assert currents(module.json("io", "get")) == [0, 0, 0, 0]
    assert (found(module), journals(module)) == (before, [])


def test_set_on_a_bad_bus(module):
    before = found(module)
    for seed in range(5):
        module("sim", "set", "net", "bus", "loss=0.05", "duplicates=0.02", "delay=5ms", f"seed={seed}")
        assert currents(module.json("io", "set", "1=on", "--for", "5s"))[0] == 1000
        assert currents(module.json("io", "get")) == [0, 0, 0, 0]
    assert found(module) == before


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_outputs_drop_when_the_program_is_stopped_or_killed(module, how):
    before = found(module)
    with served(module, options=["--trace", "bus.log"]) as server:
        bus = ["-b", server.spec]
        assert "--yes" in module(*bus, "io", "set", "1=on", status=6).stderr
        with module.start(*bus, "io", "set", "1=on", "--yes") as driver:
            while not journals(module):
                assert driver.poll() is None
                time.sleep(0.01)
            time.sleep(1)
            driver.send_signal(how)
            driver.communicate()
        assert driver.returncode == (-how if how == signal.SIGKILL else 128 + how)
        time.sleep(0.7 if how == signal.SIGKILL else 0)
        result = module(*bus, "io", "get")
        assert "Channels 1+2     0 mA" in result.stdout
        assert ("cut short" in result.stderr) == (how == signal.SIGKILL)
        assert ("restored from the journal" in module(*bus, "configure", "plan.json").stderr) == (how == signal.SIGKILL)
    assert "221#01" in module.frames("bus.log")
    assert (found(module), journals(module)) == (before, [])


def test_a_module_that_reboots_is_not_started_again(module):
    before = found(module)
    module("sim", "set", "net", 33, "power-cut=400")
    assert "outputs are off" in module("io", "set", "1=on", "--for", "1min", status=3).stderr
    assert found(module) == before


def test_a_module_that_a_master_controls_is_left_alone(module):
    module.write("master.log", "".join(log_line(n * 50_000, "221#00") for n in range(100)))
    with served(module) as server, module.start("-b", server.spec, "-n", 1, "replay", "master.log", "--yes") as master:
        message = module(
            "-b", server.spec, "io", "set", "1=on", "--for", "1s", "--yes", "--trace", "t", status=6
        ).stderr
        master.terminate()
    assert "a master controls node 33" in message and not module.sdo_writes("t", 33)


@pytest.mark.parametrize(
    "outputs, message",
    [
        (["9=on"], "outputs 1..8"),
        (["1"], "CHANNEL=VALUE"),
        (["1=50%"], "on or off"),
        (["3=4%"], "50..1000"),
        (["3=-500"], "50..1000"),
        (["3=on"], "50..1000"),
        (["5=4001mA"], "80..4000 mA"),
        (["5=50%"], "80..4000 mA"),
        (["3=500", "4=500"], "only one channel of a pair"),
        (["1=on", "1=off"], "twice"),
        (["7=on"], "switched off"),
    ],
)
def test_a_value_that_the_module_would_change_is_refused(module, outputs, message):
    module.write("t", "")
    assert message in module("io", "set", *outputs, "--for", "1s", "--trace", "t", status=2).stderr
    assert not module.sdo_writes("t", 33)


def test_dry_run_and_another_device(module):
    result = module("io", "set", *OUTPUTS, "--dry-run", "--trace", "t")
    assert (
        result.stdout == "Would set node 33: channel 1 on, channel 4 at 50%, channel 5 at 800 mA, until interrupted.\n"
    )
    assert not module.sdo_writes("t", 33)
    module("io", "set", "1=on", "-n", 32, "--trace", "t", status=6)
    assert not module.sdo_writes("t")
