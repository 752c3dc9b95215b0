"""download of a card image onto a virtual CR3101."""

import shutil
import signal
import time

import pytest

import rig
from harness import Canmem
from served import served
from traffic import log_line

SMALL_PLAN = {
    "device": "CR3101",
    "card": "SMALL",
    "files": [
        rig.file_plan(1, "ring.dat", 54, "0x185", ["WORD", "INT", "REAL"]),
        rig.file_plan(2, "flat.dat", "1KiB", "0x186", ["BYTE"], ring=False),
    ],
}
ROOMY_PLAN = {**SMALL_PLAN, "files": [{**file, "size": "1KiB"} for file in SMALL_PLAN["files"]]}


def without_milliseconds(value):
    if isinstance(value, dict):
        return {k: v[:19] if k == "time" and v else without_milliseconds(v) for k, v in value.items()}
    return [without_milliseconds(item) for item in value] if isinstance(value, list) else value


def contents(canmem, image):
    return without_milliseconds(canmem.json("convert", image))


def new_logger(canmem):
    shutil.rmtree(canmem.folder / "net", ignore_errors=True)
    canmem("sim", "create", "net", "cr3101@32", "--start", "2025-01-31T10:00:00")
    canmem.env["CANMEM_BUS"] = "sim:net"


def make_image(canmem, plan, frames):
    canmem("configure", canmem.write("plan.json", plan))
    canmem("nmt", "start")
    rig.feed(canmem, frames, step_us=1_100_000)
    canmem("read", "-o", "card.img")
    new_logger(canmem)
    return canmem


@pytest.fixture
def small(logger):
    """A logger in its factory state, and card.img with a wrapped ring of three records and a file of two."""
    return make_image(logger, SMALL_PLAN, rig.ring_frames(1, 4) + ["186#00", "186#07"])


def assert_loaded(canmem):
    assert contents(canmem, "net/32.img") == contents(canmem, "card.img")
    assert canmem("sdo", "read", "1400:01", "--type", "hex", "-q").stdout.replace(" ", "").strip() == "20020000"
    assert rig.journals(canmem) == []


@pytest.mark.slow
def test_round_trip_of_a_filled_logger(logger):
    rig.fill(logger)
    before = rig.state(logger)
    logger("read", "-o", "card.img")
    rig.feed(logger, rig.ring_frames(100, 3))
    assert "--erase" in logger("download", "card.img", status=6).stderr
    assert "milliseconds" in logger("download", "card.img", "--erase").stderr
    assert rig.state(logger) == before
    logger("read", "-o", "back.img")
    assert contents(logger, "back.img") == contents(logger, "card.img")


def test_a_finished_download_is_recognised(small):
    assert small.json("download", "card.img")["records"] == 5
    result = small.json("download", "card.img", "--trace", "t.log")
    assert (result["changed"], result["kept"]) == (False, 5)
    assert {write[2:4] for write in small.sdo_writes("t.log")} <= {"03", "04", "05"}
    assert_loaded(small)


@pytest.mark.slow
def test_a_record_that_differs_only_in_its_time_is_not_taken_for_a_part(small):
    small("download", "card.img")
    small("sdo", "write", "3103:01", 1)
    small("sdo", "write", "5100:07", 30)
    before = rig.state(small), rig.on_card(small)
    small("download", "card.img", status=6)
    assert (rig.state(small), rig.on_card(small)) == before


def test_refusals_and_dry_runs_write_nothing(small):
    image = (small.folder / "card.img").read_bytes()
    at = image.rindex(bytes.fromhex("0400fcff0000803f"))
    small.write("bad.img", image[:at] + b"\xff" + image[at + 1 :])
    small("download", "bad.img", status=5)
    assert "--program" in small("download", small.write("x.bin", b"\1" * 9000), status=2).stderr
    assert "Would write" in small("download", "card.img", "--dry-run", "--trace", "t.log").stdout
    assert small.sdo_writes("t.log") == []
    small("sim", "set", "net", 32, "write-protect=on")
    assert "write-protected" in small("download", "card.img", status=4).stderr


def test_a_ring_with_too_few_slots_is_reported(small):
    small("sim", "set", "net", 32, "record-size=padded")
    assert "no room" in small("download", "card.img", status=5).stderr


@pytest.mark.parametrize("setting, options", [("habits=other", []), ("pointer-base=0", ["--pointer-base", 0])])
def test_other_devices(logger, setting, options):
    make_image(logger, ROOMY_PLAN, rig.ring_frames(1, 4) + ["186#07"])
    logger("sim", "set", "net", 32, setting)
    logger("download", "card.img", *options)
    assert_loaded(logger)


def test_a_wrong_pointer_base_is_noticed(small):
    small("sim", "set", "net", 32, "pointer-base=0")
    assert "--pointer-base 0" in small("download", "card.img", status=5).stderr


@pytest.mark.parametrize("seed", range(1, 5))
def test_lossy_bus(small, seed):
    small("sim", "set", "net", "bus", "loss=0.05", "duplicates=0.02", "delay=5ms", f"seed={seed}")
    small("download", "card.img")
    small("sim", "set", "net", "bus", "loss=0", "duplicates=0")
    assert_loaded(small)


@pytest.mark.parametrize("lasts, first", [("0s", 1), ("never", 20)])
@pytest.mark.slow
def test_power_cuts(small, lasts, first):
    shutil.copytree(small.folder / "net", small.folder / "fresh")
    small("download", "card.img", "--trace", "t.log")
    for frame in range(first, len(small.frames("t.log")), 83):
        run = Canmem(small.folder / str(frame))
        shutil.copytree(small.folder / "fresh", run.folder / "net")
        shutil.copy(small.folder / "card.img", run.folder)
        run.env["CANMEM_BUS"] = "sim:net"
        run("sim", "set", "net", 32, f"power-cut={frame}", f"power-cut-for={lasts}")
        run("download", "card.img", status=None)
        run("sim", "power-cycle", "net", 32)
        run("download", "card.img")
        assert_loaded(run)


def test_a_cut_after_a_cyclic_file_has_started_needs_no_erase(logger):
    first, second = ROOMY_PLAN["files"]
    make_image(logger, {**ROOMY_PLAN, "files": [{**first, "mode": "cyclic", "interval": "1s"}, second]}, ["186#07"] * 3)
    logger("download", "card.img", "--trace", "t.log")
    last_mode = logger.frames("t.log").index("620#2F03310103000000")
    new_logger(logger)
    logger("sim", "set", "net", 32, f"power-cut={last_mode}", "power-cut-for=never")
    logger("download", "card.img", status=3)
    logger("sim", "power-cycle", "net")
    logger("nmt", "start")
    logger("sim", "advance", "net", "5s")
    logger("download", "card.img")
    wanted, found = (logger("convert", image, "--file", 1).stdout.splitlines() for image in ("card.img", "net/32.img"))
    assert len(found) > len(wanted) > 1
    assert [row[:21] for row in found[: len(wanted)]] == [row[:21] for row in wanted]
    assert int(logger("sdo", "read", "3103:01").stdout) == 3
    assert logger("sdo", "read", "2000").stdout.strip() == "SMALL"


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_signals_with_traffic_running(logger, how):
    make_image(logger, ROOMY_PLAN, rig.ring_frames(1, 8))
    logger("download", "card.img")
    logger("sdo", "write", "3003:01", 0x10)  # so that the traffic adds nothing afterwards
    logger("read", "-o", "card.img")
    new_logger(logger)
    logger("nmt", "start")
    logger.write("noise.log", "".join(log_line(i * 5000, "220#FFFFFFFFFFFF0000") for i in range(12000)))
    with served(logger) as server, logger.start("-b", server.spec, "replay", "noise.log", "--yes") as noise:
        try:
            with logger.start("-b", server.spec, "download", "card.img") as loader:
                while not rig.journals(logger):
                    assert loader.poll() is None
                    time.sleep(0.002)
                time.sleep(0.05)
                loader.send_signal(how)
                loader.communicate()
            assert how == signal.SIGKILL or rig.journals(logger) == []
            logger("-b", server.spec, "download", "card.img")
            assert noise.poll() is None
        finally:
            noise.terminate()
    assert_loaded(logger)
