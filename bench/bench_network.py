"""Configuring 16 nodes against one, on the virtual clock, with devices that take 10 ms to answer."""

import json
from pathlib import Path

from measure import Report, bus_stats, canmem, main

NODES = 16

LOGGER: dict[str, object] = {
    "card": "BENCH",
    "start": True,
    "files": [{"name": "a.dat", "size": "4KiB", "mode": "cyclic", "interval": "1s", "components": [{"type": "INT"}]}],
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


if __name__ == "__main__":
    main(benchmark)
