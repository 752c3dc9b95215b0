"""replay: what it sends, when, and what it says of the rest."""

import gzip

import pytest

from traffic import log_line, read_log

CLEAN = "(100.000000) can0 181#0102\n(100.250000) can0 18FF1000#\n(102.000000) can0 182#R2\n"
CLEAN_FRAMES = ["181#0102", "18FF1000#", "182#R2"]
MIXED = "(1.0) can0 181#01\n(1.5) can1 182#02\n(2.0) can0 183#03\n(3.5) can1 184#04\n"


def sent_times_ms(logger, times_ms):
    logger.write("in.log", "".join(log_line(time_ms * 1000, "181#00") for time_ms in times_ms))
    logger("replay", "in.log", "--trace", "out.log")
    frames = read_log(logger.folder / "out.log")
    return [(frame.time_us - frames[0].time_us) / 1000 for frame in frames]


@pytest.mark.parametrize(
    "contents",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.replace("\n", " R\r\n"),
        CLEAN.replace(")", "999)").replace("FF", "ff"),
        "# Öl\n\n".encode("cp1252") + CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        gzip.compress(CLEAN.encode(), mtime=0),
    ],
    ids=["clean", "no last newline", "marks", "nanoseconds", "comment", "bom", "utf-16", "gzip"],
)
@pytest.mark.parametrize("source", ["in.log", "-"])
def test_every_spelling_sends_the_same_frames(logger, contents, source):
    stdin = (logger.folder / logger.write("in.log", contents)).read_bytes()
    result = logger("replay", source, "--trace", "out.log", stdin=stdin)
    assert logger.frames("out.log") == CLEAN_FRAMES
    assert result.stdout.startswith("Sent 3 frames") and result.stderr == ""


def test_time_on_the_wire_does_not_add_up(logger):
    times_ms = list(range(0, 5000, 5))
    assert sent_times_ms(logger, times_ms) == pytest.approx(times_ms, abs=1)


def test_a_frame_out_of_order_goes_at_once_and_shifts_no_other(logger):
    assert sent_times_ms(logger, [0, 500, 400, 600]) == pytest.approx([0, 500, 500, 600], abs=1)


def test_the_pace_is_taken_up_again_after_the_clock_was_set_back(logger):
    assert sent_times_ms(logger, [90_000, 90_500, 1000, 1200]) == pytest.approx([0, 500, 500, 700], abs=1)


def test_a_trace_can_be_replayed(logger):
    logger("replay", logger.write("in.log", CLEAN), "--trace", "first.log")
    logger("replay", "first.log", "--trace", "second.log")
    assert logger.frames("second.log") == CLEAN_FRAMES


def test_skipped_lines_are_counted_and_located(logger):
    extra = "(103.0) can0 20000080#0000000000000000\n(103.0) can0 123##1AA\nnoise\n(103.0) can0 123#0\n"
    logger.write("in.log", CLEAN + extra + "DROPCOUNT: dropped 2 CAN frames on 'can0' socket (total drops 2)\n")
    warnings = logger("replay", "in.log", "--quiet").stderr.splitlines()
    assert [warning.split("in.log:")[1] for warning in warnings] == [
        "4: skipped an error frame (1 in all)",
        "5: skipped a CAN FD frame (1 in all)",
        "8: a note says that the recorder lost frames (1 in all)",
        "6: skipped a line that is not a frame (2 in all)",
    ]
    assert logger.json("replay", "in.log") == {
        "dry_run": False,
        "frames": 3,
        "duration_us": 2_000_000,
        "skipped": {"other_interfaces": 0, "error_frames": 1, "fd_frames": 1, "loss_notes": 1, "unreadable_lines": 2},
        "interfaces": ["can0"],
    }


@pytest.mark.parametrize("contents", ["", "# nothing yet\n", "time,id\n1,2\n", "(1.0) can0 123##1AA\n"])
def test_a_capture_without_frames_is_refused(logger, contents):
    error = logger("replay", logger.write("in.log", contents), status=2).stderr
    assert "in.log holds no classic CAN frame" in error and "candump -l" in error


def test_a_missing_file_is_named(logger):
    assert "absent.log" in logger("replay", "absent.log", status=1).stderr


@pytest.mark.parametrize("last_line", ["x" * 70_000, "(1700000000.0) can0 181#00"], ids=["long line", "clock set"])
def test_a_late_fault_in_a_file_stops_the_replay_before_it_starts(logger, last_line):
    logger.write("out.log", "")
    error = logger("replay", logger.write("in.log", CLEAN + last_line), "--trace", "out.log", status=2).stderr
    assert "in.log:4" in error
    assert logger.frames("out.log") == []


def test_a_late_fault_in_a_stream_says_what_was_sent(logger):
    error = logger("replay", "-", stdin=(CLEAN + "(1700000000.0) can0 181#00\n").encode(), status=5).stderr
    assert "stdin:4" in error and "Frames sent before that: 3" in error


def test_a_long_pause_is_announced(logger):
    warning = logger("replay", logger.write("in.log", CLEAN + "(7302.0) can0 181#00\n")).stderr
    assert warning.count("in.log:4") == 1 and "pause of 2 h" in warning


def test_dry_run_sends_nothing(logger):
    logger.write("out.log", "")
    result = logger("replay", logger.write("in.log", CLEAN), "--dry-run", "--trace", "out.log")
    assert result.stdout.startswith("Would send 3 frames")
    assert logger.frames("out.log") == []


def test_dry_run_needs_no_bus(canmem):
    report = canmem.json("replay", "-", "--dry-run", stdin=CLEAN.encode())
    assert (report["dry_run"], report["frames"]) == (True, 3)


def test_mixed_interfaces_are_all_sent_with_one_warning(logger):
    warning = logger("replay", logger.write("in.log", MIXED), "--trace", "out.log").stderr
    assert warning.count("--interface") == 1 and "in.log:2" in warning
    assert len(logger.frames("out.log")) == 4


def test_one_interface_can_be_picked(logger):
    report = logger.json("replay", logger.write("in.log", MIXED), "--interface", "can1", "--trace", "out.log")
    assert logger.frames("out.log") == ["182#02", "184#04"]
    assert (report["duration_us"], report["skipped"]["other_interfaces"]) == (2_000_000, 2)


def test_an_absent_interface_lists_the_others_safely(logger):
    logger.write("in.log", MIXED + "(4.0) \x1b[2J 181#00\n")
    error = logger("replay", "in.log", "--interface", "can7", status=2).stderr
    assert "only from can0, can1" in error and "\x1b" not in error


def test_a_real_bus_needs_yes(canmem):
    adapter = canmem.folder / canmem.write("adapter", "")
    error = canmem("--bus", f"slcan:{adapter}", "replay", canmem.write("in.log", CLEAN), status=6).stderr
    assert "move a machine" in error and "--yes" in error
    assert adapter.read_bytes() == b""
