"""What the benchmarks share. Each result is a ratio between things that ran side by side."""

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CANMEM = str(Path(os.environ.get("CANMEM", ROOT / "build" / "canmem")).resolve())

Command = Sequence[str]


def run(command: Command) -> subprocess.CompletedProcess[str]:
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode != 0:
        sys.exit(f"{' '.join(command)} failed: {result.stderr}")
    return result


def canmem(*args: str) -> str:
    return run([CANMEM, *args]).stdout


def bus_stats(*args: str) -> dict[str, float]:
    """The figures of --stats: frames, retries, wire time and elapsed."""
    report = run([CANMEM, *args, "--stats"]).stderr
    return {name: float(value) for name, value in re.findall(r"^([a-z ]+): ([\d.]+)", report, re.MULTILINE)}


def median_seconds(commands: Sequence[Command], rounds: int, before: Callable[[], None] | None = None) -> list[float]:
    """Runs the commands in turn, so that a change in the machine's load meets them alike. One round warms up."""
    times: list[list[float]] = [[] for _ in commands]
    for _ in range(rounds + 1):
        for command, taken in zip(commands, times):
            if before:
                before()
            start = time.perf_counter()
            subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in times]


def peak_memory_kib(command: Command) -> int:
    """By GNU time: a child of this process would count the memory that it inherits from Python."""
    return int(run(["/usr/bin/time", "--format=%M", *command]).stderr.splitlines()[-1])


class Report:
    def __init__(self) -> None:
        self.missed = False

    def figure(self, label: str, text: str) -> None:
        print(f"{label}: {text}", flush=True)

    def at_least(self, label: str, value: float, goal: float) -> None:
        self._judge(label, value, f"at least {goal:g}", value >= goal)

    def at_most(self, label: str, value: float, goal: float) -> None:
        self._judge(label, value, f"at most {goal:g}", value <= goal)

    def _judge(self, label: str, value: float, goal: str, is_met: bool) -> None:
        self.missed |= not is_met
        self.figure(label, f"{value:.4g} (goal: {goal}{'' if is_met else '; MISSED'})")


def main(benchmark: Callable[[Report], None]) -> None:
    """Runs a benchmark in an empty folder, and exits 1 if it missed a goal."""
    report = Report()
    with tempfile.TemporaryDirectory(prefix="canmem-bench-") as folder:
        os.chdir(folder)
        os.environ["XDG_STATE_HOME"] = folder
        benchmark(report)
    sys.exit(report.missed)
