"""The SYNC producer."""

import json
import signal
import time

import pytest

from served import served


@pytest.fixture
def bus(canmem):
    canmem("sim", "create", "net")
    canmem.env["CANMEM_BUS"] = "sim:net"
    return canmem


def test_it_does_not_drift(bus):
    report = bus.json("sync", "--every", "7ms", "--for", "7s", "--trace", "out.log")
    assert report == {"dry_run": False, "period_us": 7000, "frames": 1000, "missed": 0}
    assert bus.frames("out.log") == ["080#"] * 1000
    times = [float(line.split()[0].strip("()")) for line in (bus.folder / "out.log").read_text().splitlines()]
    assert times[-1] - times[0] == pytest.approx(6.993, abs=1e-5)


def test_a_dry_run_sends_nothing(bus):
    result = bus("sync", "--every", "30ms", "--for", "100ms", "--dry-run", "--trace", "out.log")
    assert result.stdout == "Would send 4 SYNCs, one every 30ms.\n"
    assert bus.frames("out.log") == []


@pytest.mark.parametrize("options, word", [([], "--every"), (["--every=10us"], "1ms"), (["--every=1s"], "--for")])
def test_refusals(bus, options, word):
    assert word in bus("sync", *options, status=2).stderr


def test_an_interrupt_is_the_normal_end_without_a_span(bus):
    with served(bus) as server, bus.start("sync", "-b", server.spec, "--every=10ms", "--json") as process:
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=30)
    assert process.returncode == 0, errors
    assert json.loads(output)["frames"] > 0
