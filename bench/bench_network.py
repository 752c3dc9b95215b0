"""Configuring 16 nodes against one, on the virtual clock, with devices that take 10 ms to answer."""

import json
from pathlib import Path

from measure import ROOT, Report, bus_stats, canmem, main

NODES = 16

LOGGER: dict[str, object] = {
    "card": "BENCH",
    "start": True,
    "files": [{"name": "a.dat", "size": "4KiB", "mode": "cyclic", "interval": "1s", "components": [{"type": "INT"}]}],
}

DRIVE_EDS = str(ROOT / "tests" / "cli" / "eds" / "drive.eds")
DRIVE: dict[str, object] = {
    "eds": DRIVE_EDS,
    "start": True,
    "heartbeat": "100ms",
    "objects": {"2001": 2500, "1A00:01": "0x60640020", "1A00:02": "0x60410010", "1A00:00": 2, "1800:03": 50},
}


def seconds(model: str, keys: dict[str, object], count: int) -> list[float]:
    """To configure factory-fresh nodes, and then to check them."""
    folder = f"{Path(model).stem}-{count}"
    ids = range(1, count + 1)
    canmem("sim", "create", folder, *(f"{model}@{node}" for node in ids), "--bitrate", "1M")
    for node in ids:
        canmem("sim", "set", folder, str(node), "delay=10ms")
    Path("plan.json").write_text(json.dumps({"nodes": [{"node": node, **keys} for node in ids]}))
    command = ["-b", f"sim:{folder}", "configure", "plan.json"]
    return [bus_stats(*command)["elapsed"], bus_stats(*command, "--check")["elapsed"]]


def compare(report: Report, label: str, model: str, keys: dict[str, object]) -> None:
    for job, one, many in zip(["configure", "--check"], seconds(model, keys, 1), seconds(model, keys, NODES)):
        report.figure(f"{label}, {job}", f"1 node {one:.3f} s, {NODES} nodes {many:.3f} s of bus time")
        report.at_most("times as long", many / one, 2)


def benchmark(report: Report) -> None:
    compare(report, "CR3101", "cr3101", LOGGER)
    compare(report, "EDS node", DRIVE_EDS, DRIVE)


if __name__ == "__main__":
    main(benchmark)
