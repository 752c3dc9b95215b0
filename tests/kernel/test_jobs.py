"""Whole jobs through the kernel's CAN stack, against served virtual devices."""

import json
import random
import re
import socket
import subprocess

import pytest

from harness import ROOT
from links import PATIENCE_S, bring_up, run, wait_until
from traffic import decode, identifier_of, log_line, read_log, values_of

PATIENT = ("--timeout", f"{PATIENCE_S}s")
# A scan always waits out its time-out.
SCAN = ("scan", "--timeout", "3s")


def test_the_main_job_with_canplayer_as_the_machine(canmem, serve):
    plan = ROOT / "examples" / "excavator.json"
    files = json.loads(re.sub(r"//.*", "", plan.read_text()))["files"]
    frames = read_log(ROOT / "examples" / "excavator.log")[300:360]
    lines = [log_line(10**6 + i * 5000, f"{frame.identifier}#{frame.data.hex()}") for i, frame in enumerate(frames)]
    server, canmem.env["CANMEM_BUS"] = serve("vcan0", "cr3101@32")

    canmem("configure", plan, *PATIENT)
    canmem("nmt", "reset", *PATIENT)
    subprocess.run(["canplayer", "vcan0=can0"], input="".join(lines), text=True, check=True, timeout=PATIENCE_S)
    card = json.loads(canmem("read", "--format", "json", *PATIENT).stdout)

    assert len(card["files"]) == len(files)
    for file, stored in zip(files, card["files"]):
        expected = [decode(file, frame.data) for frame in frames if frame.identifier == identifier_of(file)]
        assert expected and [values_of(file, record) for record in stored["records"]] == expected
    server.terminate()
    server.wait(PATIENCE_S)
    assert json.loads(canmem("convert", "net/32.img", "--format", "json").stdout) == card


def test_node_guarding_uses_a_remote_frame(canmem, serve):
    serve("vcan0", "cr3101@32")
    result = canmem("-b", "vcan0", "nmt", "state", "--trace", "trace.log", *PATIENT)
    assert "operational" in result.stdout
    assert any(frame.startswith("720#R") for frame in canmem.frames("trace.log"))


@pytest.mark.guest
def test_bit_rate_scan_and_block_transfer_between_two_controllers(canmem, serve):
    bring_up("can1", settings="bitrate 250000")
    serve("can1", "cr3101@32", "controller@127", options=("--bitrate", "250k"))
    canmem.env["CANMEM_BUS"] = "can0"
    data = random.Random(1).randbytes(2000)
    block = ("2000:00", "-n", 127, "--type", "domain", "--block", "--trace", "trace.log", *PATIENT)

    written = canmem("sdo", "write", *block, "--in", canmem.write("sent.bin", data), "--bitrate", "250k", "--stats")
    assert "bitrate 250000" in run("ip -details link show can0")
    assert re.search(r"wire time: .* at 250", written.stderr)
    assert "67F#C6002000D0070000" in canmem.frames("trace.log")
    canmem("sdo", "read", *block, "-o", "back.bin")
    assert "5FF#C6002000D0070000" in canmem.frames("trace.log")
    assert (canmem.folder / "back.bin").read_bytes() == data
    assert [node["node"] for node in canmem.json(*SCAN)["nodes"]] == [32, 127]


@pytest.mark.guest
def test_slcand_makes_a_link_of_the_served_pty(canmem, serve, background):
    _, bus = serve("slcan:pty", "cr3101@32")
    background(subprocess.Popen(["slcand", "-F", "-o", "-c", "-s4", bus.removeprefix("slcan:"), "slcan0"]))
    wait_until(lambda: "slcan0" in dict(socket.if_nameindex()).values())
    run("ip link set slcan0 up")
    canmem.env["CANMEM_BUS"] = "slcan0"
    assert "CR3101" in canmem("sdo", "read", "1008", "--type", "string", *PATIENT).stdout
    assert "operational" in canmem("nmt", "state", *PATIENT).stdout
