"""The capture formats, as python-can and can-utils write them and as their descriptions allow."""

import gzip
import random
import re
import subprocess

import can
import pytest

from traffic import log_line

START_US = 1_700_000_000_000_000


def made_frames(remote=True):
    chance = random.Random(9)
    frames = []
    for _ in range(60):
        name = f"{chance.randrange(0x100, 0x500):03X}" if chance.random() < 0.5 else f"{chance.getrandbits(29):08X}"
        frames.append(f"{name}#{chance.randbytes(chance.randrange(9)).hex().upper()}")
    return frames + ["00000123#27", "7FF#2027"] + (["77F#R", "77E#R1", "00000005#R8"] if remote else [])


def made_log(frames):
    return "".join(log_line(START_US + 12_500 * i, frame) for i, frame in enumerate(frames))


def replayed(logger, contents):
    """The frames, their times in ms, and the counts of skipped lines that are not zero."""
    stdin = gzip.compress(contents if isinstance(contents, bytes) else contents.encode())
    report = logger.json("replay", "-", "--trace", "out.log", stdin=stdin)
    times = [int(line.split()[0].strip("()").replace(".", "")) for line in (logger.folder / "out.log").open()]
    skipped = {kind: count for kind, count in report["skipped"].items() if count}
    return logger.frames("out.log"), [(time - times[0]) / 1000 for time in times], skipped


def assert_replays(logger, contents, frames):
    assert replayed(logger, contents) == (frames, pytest.approx([12.5 * i for i in range(len(frames))], abs=1.5), {})


@pytest.mark.parametrize(
    "command", ["log2long", "log2asc can0", "log2asc -4 -n can0", "log2asc -f can0", "log2asc -r can0"]
)
def test_what_can_utils_write(logger, command):
    frames = made_frames(remote="-r" not in command)  # -r leaves out the length of a remote request
    written = subprocess.run(command.split(), input=made_log(frames).encode(), capture_output=True, check=True)
    assert_replays(logger, written.stdout, frames)


@pytest.mark.parametrize("form", ["asc", can.TRCFileVersion.V1_0, can.TRCFileVersion.V2_1])
def test_what_python_can_writes(logger, form):
    frames = made_frames(remote=form == "asc")
    path = logger.folder / "written"
    with can.ASCWriter(path) if form == "asc" else can.TRCWriter(path) as writer:
        if form != "asc":
            writer.file_version = form
        for message in can.CanutilsLogReader(logger.folder / logger.write("in.log", made_log(frames))):
            writer.on_message_received(message)
    # python-can puts the present time there, and garbles it when its last digits occur twice.
    assert_replays(logger, re.sub("^date .*", "date Tue Nov 14 10:13:20.000 PM 2023", path.read_text()), frames)


SCREEN = [" can0  181   [2]  0A 1B   '..'", " can0  RX - -  18FF1000   [0] ", " can0  182   [2]  remote request"]
ASC = ["1 181 Rx d 2 0A 1B", "1 18FF1000x Tx d 0  Length = 1 BitCount = 2", "1 182 Rx r 2"]
ASC_HEADER = "date Die Mär 5 15:06:13.191 2024\nbase hex  timestamps absolute\nno internal events logged\n"


def stamped(form, stamps, lines):
    return "".join(f"{form.format(stamp)} {line}\n" for stamp, line in zip(stamps, lines))


SPELLINGS = {
    "-ta": stamped("({})", ["1700000000.900000", "1700000001.300000", "1700000001.400000"], SCREEN),
    "-tz": stamped(" ({})", ["000.000000", "000.400000", "000.500000"], SCREEN),
    "-td": stamped(" ({})", ["000.000000", "000.400000", "000.100000"], SCREEN),
    "-tA": stamped("({}00000)", ["2023-12-31 23:59:59.9", "2024-01-01 00:00:00.3", "2024-01-01 00:00:00.4"], SCREEN),
    "trc 1.1": ";$FILEVERSION=1.1\n1) 1.0 Rx 0181 2 0A 1B\n2) 401.0 Tx 18FF1000 0\n3) 501.0 Rx 0182 2 RTR\n",
    "trc 1.2": ";$FILEVERSION=1.2\n1) 1.0 1 Rx 0181 2 0A 1B\n2) 401.0 1 Tx 18FF1000 0\n3) 501.0 1 Rx 0182 2 RTR\n",
    "trc 1.3": ";$FILEVERSION=1.3\n1) 1 1 Rx 0181 - 2 0A 1B\n2) 401 1 Tx 18FF1000 - 0\n3) 501 1 Rx 0182 - 2 RTR\n",
    "trc 2.0": ";$FILEVERSION=2.0\n1 1.0 DT 0181 Rx 2 0A 1B\n2 401.0 DT 18FF1000 Tx 0\n3 501.0 RR 0182 Rx 2\n",
    "trc columns": ";$FILEVERSION=2.1\n;$STARTTIME=45000,5\n;$COLUMNS=O,T,I,l,D\n"
    "1,0 DT 0181 2 0A 1B\n2,0 EV a note\n401,0 DT 18FF1000 0\n501,0 RR 0182 2\n",
    "asc German": (ASC_HEADER + stamped("{}", [1.0, 1.4, 1.5], ASC)).encode("cp1252"),
    "asc relative": "date Tue Mar 5 03:06:13 pm 2024\nbase hex timestamps relative\n"
    + stamped("{}", [1.0, 0.3, 0.1, 0.1], [ASC[0], "1 Statistic: D 1 R 0", *ASC[1:]]),
    "asc decimal": "base dec timestamps absolute\n1.0 1 385 Rx d 2 10 27\n1.4 1 419368960x Rx d 0\n1.5 1 386 Rx r 2\n",
    "asc names": ASC_HEADER
    + stamped("{}", [1.0, 1.1, 1.4, 1.5], [ASC[0], "1 7FF TxRq d 0", "1 EEC1 Rx d 0 ID = 419368960x", ASC[2]]),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_frames_at_the_same_pace(logger, name):
    frames = ["181#0A1B", "18FF1000#", "182#R2"]
    assert replayed(logger, SPELLINGS[name]) == (frames, pytest.approx([0, 400, 500], abs=1.5), {})


def test_frames_without_a_time_go_back_to_back(logger):
    frames, times, skipped = replayed(logger, "DROPCOUNT: dropped 1 CAN frame\n" + "\n".join(SCREEN))
    assert len(frames) == 3 and times[-1] < 3 and skipped == {"loss_notes": 1}


@pytest.mark.parametrize(
    "good, fd, error, unreadable",
    [
        (
            "can0 181 [1] 0A",
            "can0 181 [01] 0A",
            "can0 20000004 [8] 00 04 00 00 00 00 00 00 ERRORFRAME",
            ["can0 181 [2] 0A", "can0 181 [1] 0", "can0 181 [1] 0A 1B", "can0 800 [0]", "can0 181 [1] 00001010", "(1"],
        ),
        (
            ";$FILEVERSION=2.0\n1 1.0 DT 0181 Rx 1 0A",
            "2 1.0 FB 0181 Rx 1 0A",
            "3 1.0 ER Rx 04 00 02 00 00",
            ["4 1.0 DT 0181 Rx 2 0A", "4 1.0 DT 0181 Rx 1 0A 1B", "4 1.0 DT 0800 Rx 0", "4 x DT 0181 Rx 0", "4 1.0"],
        ),
        (
            ASC_HEADER + "1.0 1 181 Rx d 1 0A",
            "1.0 CANFD 1 Rx 181 Name 1 0 1 1 0A 100 50 3000 0 0 0 0 0",
            "1.0 1 ErrorFrame",
            ["1.0 1 181 Rx d 2 0A", "1.0 1 181 Rx d 1 0A 1B", "1.0 1 800 Rx d 0", "1.0 1 Name Rx d 0", "1.0 1 18"],
        ),
    ],
    ids=["screen", "trc", "asc"],
)
def test_other_lines_are_counted_and_never_sent(logger, good, fd, error, unreadable):
    frames, _, skipped = replayed(logger, "\n".join([good, fd, error, *unreadable]))
    assert frames == ["181#0A"]
    assert skipped == {"fd_frames": 1, "error_frames": 1, "unreadable_lines": len(unreadable)}
