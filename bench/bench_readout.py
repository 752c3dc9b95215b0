"""What a read-out of 60,000 records costs on a bus at 125 kbit/s, by the virtual clock."""

import json
from pathlib import Path

from measure import CANMEM, Report, bus_stats, canmem, main, peak_memory_kib

RECORDS = 60_000
TYPES = ["WORD", "INT", "REAL"]


def benchmark(report: Report) -> None:
    components = [{"name": kind.lower(), "type": kind} for kind in TYPES]
    file = {"number": 1, "size": "2MiB", "mode": "cyclic", "interval": "10ms", "components": components}
    Path("plan.json").write_text(json.dumps({"files": [file]}))
    canmem("sim", "create", "net", "cr3101@32")
    canmem("-b", "sim:net", "configure", "plan.json")
    canmem("-b", "sim:net", "nmt", "start")
    canmem("sim", "advance", "net", f"{RECORDS // 100 + 1}s")
    for route, frames_goal in [("sdo", 2 * (9 + len(TYPES))), ("pdo", 4)]:
        read = ["-b", "sim:net", "read", "--via", route, "-o", "out.csv", "--to"]
        one, whole = bus_stats(*read, "1"), bus_stats(*read, str(RECORDS))
        added = {name: whole[name] - one[name] for name in whole}
        report.figure(f"{route}: wire time", f"{whole['wire time']:.0f} s, {whole['elapsed']:.0f} s in all")
        report.figure(f"{route}: set-up, with one record", f"{one['frames']:.0f} frames, {one['elapsed']:.1f} s")
        report.at_most(f"{route}: frames per record", added["frames"] / (RECORDS - 1), frames_goal)
        report.at_least(f"{route}: share of the time that the bus is busy", added["wire time"] / added["elapsed"], 0.9)
        few, many = (peak_memory_kib([CANMEM, *read, str(count)]) for count in (RECORDS // 10, RECORDS))
        report.at_most(f"{route}: peak memory ({many} KiB), against a tenth of the records", many / few, 1.2)


if __name__ == "__main__":
    main(benchmark)
