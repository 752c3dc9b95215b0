"""The cost of one command in a script, and of a block download on the wire."""

import random
import sys
from pathlib import Path

from measure import CANMEM, Report, bus_stats, canmem, main, median_seconds

BLOCK_BYTES = 65536


def benchmark(report: Report) -> None:
    canmem("sim", "create", "net", "cr3101@32", "controller@127")
    ours, python = median_seconds(
        [[CANMEM, "-b", "sim:net", "sdo", "read", "1008"], [sys.executable, "-c", "import can"]], rounds=30
    )
    report.figure("sdo read, process start included", f"{ours * 1e3:.2f} ms")
    report.figure('python3 -c "import can"', f"{python * 1e3:.0f} ms")
    report.at_least("times faster", python / ours, 20)

    Path("data").write_bytes(random.Random(1).randbytes(BLOCK_BYTES))
    stats = bus_stats("-b", "sim:net", "-n", "127", "sdo", "write", "2000", "--in", "data", "--block")
    report.at_most("frames per 7 bytes of a 64 KiB block download", stats["frames"] / (BLOCK_BYTES / 7), 1.02)
    report.figure("scan with a time-out of 1 s", f"{bus_stats('-b', 'sim:net', 'scan')['elapsed']:.2f} s of bus time")


if __name__ == "__main__":
    main(benchmark)
