"""Read-outs that end early: signals, a closed pipe, a kill, the journal and --resume."""

import json
import shutil
import signal
import time

import pytest

from harness import ROOT
from rig import PLAN, feed, fill, journals, on_card, ring_frames, state, stats
from served import served


@pytest.fixture
def rig(logger):
    fill(logger)
    return logger


def break_off(rig, route="sdo", address=20):
    """The logger loses power for good in mid-read, which leaves it as a kill of the host would."""
    read = ["read", "--via", route, "--file", 1]
    rig(*read, "--trace", "t")
    marker = f"220#00{address:02X}000000010000" if route == "pdo" else f"620#23043000{address:02X}000000"
    rig("sim", "set", "net", 32, f"power-cut={rig.frames('t').index(marker)}", "power-cut-for=never")
    message = rig(*read, "-o", "out.csv", status=3).stderr
    assert "--resume" in message and str(journals(rig)[0]) in message
    assert not (rig.folder / "out.csv").exists()
    rig("sim", "power-cycle", "net")
    rig("nmt", "start")


def mode(rig):
    return int(rig("sdo", "read", "3003:01").stdout)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_signal_in_real_time(rig, how):
    before, expected = state(rig), on_card(rig)
    spool = rig.folder / "state/canmem"
    with served(rig) as server:
        with rig.start("-b", server.spec, "read", "-o", "out.json") as reader:
            while not any(path.stat().st_size > 100 for path in spool.glob("*.records")):
                assert reader.poll() is None
                time.sleep(0.002)
            reader.send_signal(how)
            reader.communicate()
        assert reader.returncode == (-how if how == signal.SIGKILL else 128 + how)
        assert not (rig.folder / "out.json").exists()
    if how == signal.SIGKILL:
        with served(rig) as server:  # on another port, as an adapter may come back under another name
            assert "restored from the journal" in rig("-b", server.spec, "read", "--json", "--last", 1).stderr
    assert (state(rig), on_card(rig), journals(rig)) == (before, expected, [])


def test_closed_pipe(logger):
    plan = {"files": [{**PLAN["files"][0], "size": "256KiB", "mode": "cyclic", "interval": "10ms"}]}
    logger("configure", logger.write("plan.json", plan))
    logger("nmt", "start")
    logger("sim", "advance", "net", "2min")
    logger("nmt", "preop")
    before = state(logger)
    with logger.start("read", "-q") as reader:
        assert reader.stdout.readline() == "record,time,c1,c2,c3\n"
        reader.stdout.close()
        assert reader.stderr.read() == ""
    assert reader.returncode == 128 + signal.SIGPIPE
    assert (state(logger), journals(logger)) == (before, [])


@pytest.mark.parametrize("route", ["sdo", "pdo"])
@pytest.mark.parametrize("mender", [["read", "--file", 2], ["configure", "rig.json"]])
@pytest.mark.slow
def test_the_next_run_puts_it_right_and_others_only_warn(rig, route, mender):
    before, expected = state(rig), on_card(rig)
    break_off(rig, route)
    for command in (["info"], ["read", "--json", "--dry-run"], ["configure", "rig.json", "--check"], ["backup"]):
        assert "cut short" in rig(*command, "--trace", "t", status=None).stderr
        assert not rig.sdo_writes("t")
    assert "restored from the journal" in rig(*mender).stderr
    assert (state(rig), on_card(rig), journals(rig)) == (before, expected, [])


@pytest.mark.slow
def test_a_stale_journal_is_not_applied_but_waits_for_its_card(rig):
    before = state(rig)
    shutil.copy(rig.folder / "net/32.img", rig.folder / "twin.img")
    break_off(rig)
    rig("sim", "eject", "net", 32, "-o", "first.img")
    rig("sim", "insert", "net", 32, "twin.img")
    feed(rig, ring_frames(100, 25))  # the same layout and count, but other records
    rig("sdo", "write", "3003:01", 0x10)
    other = state(rig)
    assert "stale" in rig("read", "--file", 2).stderr
    assert state(rig) == other
    assert "cut short" not in rig("read", "--file", 2).stderr + rig("info").stderr
    rig("sim", "eject", "net", 32)
    rig("sim", "insert", "net", 32, "first.img")
    assert "restored from the journal" in rig("read", "--file", 2).stderr
    assert state(rig) == before


@pytest.mark.parametrize("change", [["3010:01", "other"], ["3006", "0x55"], ["3003:01", 1]])
@pytest.mark.slow
def test_a_journal_is_not_applied_to_a_logger_that_was_set_up_anew(rig, change):
    break_off(rig)
    rig("sdo", "write", *change)
    changed = state(rig)
    assert "stale" in rig("read", "--file", 2).stderr
    assert state(rig) == changed


@pytest.mark.parametrize("text, reason", [("{", "damaged"), ('{"version": 2}', "newer canmem")])
def test_a_journal_that_cannot_be_read_is_reported_and_kept(rig, text, reason):
    break_off(rig)
    journals(rig)[0].write_text(text)
    assert reason in rig("read", "--file", 2).stderr
    assert mode(rig) == 0x10 and journals(rig)[0].read_text() == text


@pytest.mark.slow
def test_the_version_1_journal_is_applied(rig):
    before = state(rig)
    break_off(rig, "pdo")
    rig("sim", "eject", "net", 32)
    rig("sim", "insert", "net", 32, ROOT / "tests/samples/journal-v1-card.img.gz")
    sample = json.loads((ROOT / "tests/samples/journal-v1.json").read_text())
    journals(rig)[0].write_text(json.dumps({**sample, "bus": str(rig.folder / "net")}))
    assert "restored from the journal" in rig("read", "--file", 2).stderr
    assert state(rig) == before


def test_resume_fetches_only_the_rest(rig):
    break_off(rig)
    result = rig("read", "--file", 1, "--resume", "--trace", "t")
    assert result.stdout == rig("convert", "net/32.img", "--file", 1).stdout
    assert "resuming with 11 records" in result.stderr
    assert "620#230430000F000000" not in rig.frames("t")
    assert "no broken read-out" in rig("read", "--file", 1, "--resume").stderr


@pytest.mark.parametrize(
    "more, message", [(3, "overwritten 3"), (21, "overwritten 11"), (22, "all of it"), (25, "all of it")]
)
def test_resume_notices_that_records_have_changed(rig, more, message):
    break_off(rig)
    rig("configure", "rig.json")
    feed(rig, ring_frames(31, more))
    result = rig("read", "--file", 1, "--resume", "--stats")
    assert result.stdout == rig("convert", "net/32.img", "--file", 1).stdout
    assert "changed since" in result.stderr and message in result.stderr
    assert stats(result)["retries"] == 0


def test_resume_survives_a_damaged_spool(rig):
    break_off(rig)
    (spool,) = (rig.folder / "state/canmem").glob("*.records")
    contents = bytearray(spool.read_bytes())
    contents[-60] ^= 1
    spool.write_bytes(contents[:-5])
    result = rig("read", "--file", 1, "--resume")
    assert result.stdout == rig("convert", "net/32.img", "--file", 1).stdout
    assert "resuming with 9 records" in result.stderr
