"""Wireshark's CANopen dissector reads our traces.

It keeps no state, so it takes a block's segments for commands. Those alone are read from the trace itself.
Version 4.0 also decodes nothing of an initiating frame that offers a CRC, so it gets those a second time without
that bit.
"""

import binascii
import itertools
import random
import subprocess

import pytest

from harness import Canmem

FIELDS = "main_idx sub_idx e n c toggle ackseq blksize data.bytes".split()
VALUES = {"expedited": b"abc", "segmented": b"a value in four segments", "block": random.Random(1).randbytes(900)}


def dissect(path):
    """A dictionary for each frame."""
    names = [f"canopen.sdo.{field}" for field in FIELDS] + ["_ws.malformed", "_ws.expert"]
    command = ["tshark", "-n", "-r", path, "-d", "can.subdissector,canopen", "-T", "fields"]
    command += [word for name in names for word in ("-e", name)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout.splitlines()
    return [dict(zip([*FIELDS, "malformed", "expert"], line.split("\t"))) for line in lines]


def without_crc_bit(line):
    head, digits = line.split("#")
    return f"{head}#{int(digits[:2], 16) & ~0x04:02X}{digits[2:]}"


@pytest.fixture(scope="module")
def transfers(tmp_path_factory):
    """The dissected frames of each transfer, from one run of tshark, which is slow to start."""
    canmem = Canmem(tmp_path_factory.mktemp("tshark"))
    canmem("sim", "create", "net", "controller@32")
    traces = {}
    for kind, verb in itertools.product(VALUES, ("write", "read")):
        options = ["--in", canmem.write("in", VALUES[kind])] if verb == "write" else ["--type", "domain"]
        options += ["--block"] if kind == "block" else []
        canmem("-b", "sim:net", "sdo", verb, "2000", *options, "--trace", f"{kind}-{verb}.log")
        traces[kind, verb] = (canmem.folder / f"{kind}-{verb}.log").read_text().splitlines(keepends=True)
    for verb in ("write", "read"):
        traces["block start", verb] = [without_crc_bit(line) for line in traces["block", verb][:2]]
    traces["cut short"] = [traces["expedited", "write"][0].split("#")[0] + "#2300\n"]
    lines = [line for trace in traces.values() for line in trace]
    frames = dissect(canmem.folder / canmem.write("all.log", "".join(lines)))
    assert len(frames) == len(lines)
    for frame, line in zip(frames, lines):
        frame["id"], frame["raw"] = line.split()[2].split("#")
    frames = iter(frames)
    return {key: [next(frames) for _ in trace] for key, trace in traces.items()}


def data(frame):
    return bytes.fromhex(frame["data.bytes"])


def sender_frames(frames, verb):
    return [frame for frame in frames if frame["id"] == ("620" if verb == "write" else "5A0")]


def test_only_a_frame_cut_short_is_malformed(transfers):
    faulty = [key for key, frames in transfers.items() if any(f["malformed"] or f["expert"] for f in frames)]
    assert faulty == ["cut short"]


@pytest.mark.parametrize("verb", ["write", "read"])
@pytest.mark.parametrize("kind", ["expedited", "segmented", "block start"])
def test_names_the_object(transfers, kind, verb):
    frames = transfers[kind, verb]
    assert [(int(f["main_idx"], 0), int(f["sub_idx"], 0)) for f in frames[:2]] == [(0x2000, 0)] * 2


@pytest.mark.parametrize("verb", ["write", "read"])
def test_expedited_data(transfers, verb):
    (frame,) = sender_frames(transfers["expedited", verb], verb)
    assert frame["e"] == "1" and data(frame)[: 4 - int(frame["n"])] == VALUES["expedited"]


@pytest.mark.parametrize("verb", ["write", "read"])
def test_segmented_data(transfers, verb):
    first, *segments = sender_frames(transfers["segmented", verb], verb)
    assert int.from_bytes(data(first), "little") == len(VALUES["segmented"])
    assert [f["toggle"] + f["c"] for f in segments] == ["00", "10", "00", "11"]
    assert b"".join(data(f)[: 7 - int(f["n"])] for f in segments) == VALUES["segmented"]


@pytest.mark.parametrize("verb", ["write", "read"])
def test_block_data(transfers, verb):
    frames, value = transfers["block", verb], VALUES["block"]
    (first,) = sender_frames(transfers["block start", verb], verb)
    _, *segments, end = sender_frames(frames, verb)
    answers = sender_frames(frames, "read" if verb == "write" else "write")
    assert int.from_bytes(data(first), "little") == len(value)
    assert [(f["ackseq"], f["blksize"]) for f in answers if f["ackseq"]] == [("127", "127"), ("2", "127")]
    assert bytes.fromhex("".join(f["raw"][2:] for f in segments))[: -int(end["n"])] == value
    assert int.from_bytes(data(end), "little") == binascii.crc_hqx(value, 0)
