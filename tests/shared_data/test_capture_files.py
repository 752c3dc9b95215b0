"""Captures from other tools give the frames that python-can finds in them."""

import re

import can
import pytest

from harness import Canmem


@pytest.fixture
def canmem(tmp_path):
    return Canmem(tmp_path)


def spelt(message):
    name = f"{message.arbitration_id:0{8 if message.is_extended_id else 3}X}"
    return f"{name}#R{message.dlc or ''}" if message.is_remote_frame else f"{name}#{message.data.hex().upper()}"


def replayed(canmem, path):
    canmem("sim", "create", "net", "cr3101@32")
    report = canmem.json("-b", "sim:net", "replay", path, "--trace", "out.log")
    assert report["skipped"]["unreadable_lines"] == 0
    return canmem.frames("out.log"), report


def test_screen_output(canmem, shared):
    path = shared / "data/captures/boat-screen-output.txt"
    rows = re.findall(r"(?m)^ +can0 +(\w+) +\[\d\](.*)", path.read_text())
    assert replayed(canmem, path)[0] == [f"{name}#{''.join(data.split())}" for name, data in rows]


@pytest.mark.parametrize("version", ["V1_1", "V2_1"])
def test_pcan_traces(canmem, shared, version):
    path = shared / f"data/captures/test_CanMessage_{version}.trc"
    # Some releases of python-can stumble over the remote request on the last line.
    head = canmem.write("head.trc", "\n".join(path.read_text().splitlines()[:-1]))
    expected = [spelt(message) for message in can.TRCReader(canmem.folder / head)]
    frames, report = replayed(canmem, path)
    assert frames == expected + ["704#R1"]
    assert report["duration_us"] == 48_937_600 - 17_535_400 and report["skipped"]["error_frames"] == 1


@pytest.mark.parametrize(
    "name, classic_on_fd_lines, fd, errors",
    [("logfile.asc", ["00050005#R5"], 2, 4), ("single_frame_us_locale.asc", [], 0, 0)],
)
def test_vector_logs(canmem, shared, name, classic_on_fd_lines, fd, errors):
    path = shared / "data/captures" / name
    expected = [spelt(message) for message in can.ASCReader(path) if not message.is_fd and not message.is_error_frame]
    frames, report = replayed(canmem, path)
    assert frames == expected + classic_on_fd_lines
    assert (report["skipped"]["fd_frames"], report["skipped"]["error_frames"]) == (fd, errors)
