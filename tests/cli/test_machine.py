"""The example with all four devices, from the factory state to CSV."""

import csv
import re
import shlex
from datetime import datetime

from harness import ROOT

PLAN = ROOT / "examples/machine.json"


def rows(canmem, name):
    return list(csv.DictReader((canmem.folder / "records" / name).read_text().splitlines()))


def test_the_documented_steps_log_currents_and_temperature(canmem):
    (canmem.folder / "examples").symlink_to(ROOT / "examples")
    canmem.env["CANMEM_BUS"] = "sim:net"
    for line in re.findall(r"^canmem (.*)", (ROOT / "docs/machine.md").read_text(), re.MULTILINE):
        canmem(*shlex.split(line))
    valves = rows(canmem, "valves.csv")
    lifting = [datetime.fromisoformat(row["time"]) for row in valves if row["lift"] == "800"]
    assert 2.4 <= (lifting[-1] - lifting[0]).total_seconds() <= 3
    assert valves[-1]["lift"] == "0" and {row["fan"] for row in valves} == {"0"}
    assert [row["temp"] for row in rows(canmem, "cab.csv")][-4:] == ["21.5"] * 4
    canmem("configure", PLAN, "--check")
    assert [node["device"] for node in canmem.json("scan")["nodes"]] == ["CP240", "CO401Memory1", "CR3101", "CR2512"]


def test_with_both_ifm_devices_attached_configure_refuses(canmem):
    canmem("sim", "create", "net", "cr2512@32", "cr3101@32", "co401memory1@5", "can-clock@2")
    for options in ([], ["--node", 33], ["--node", 32]):
        assert "two devices" in canmem("-b", "sim:net", "configure", PLAN, *options, "--trace", "t", status=6).stderr
        assert not any(canmem.sdo_writes("t", node) for node in (2, 5, 32, 33))


def test_the_logger_is_never_taken_for_the_missing_module(canmem):
    canmem("sim", "create", "net", "cr3101@32", "co401memory1@5", "can-clock@2")
    assert "node 33" in canmem("-b", "sim:net", "configure", PLAN, "--trace", "t", status=3).stderr
    assert not canmem.sdo_writes("t")
    canmem("-b", "sim:net", "configure", PLAN, "--node", 33, "--trace", "t", status=6)
    assert not canmem.sdo_writes("t")
