"""A table of a million rows into an image, against Miller merely passing over it."""

import json
import random
from datetime import datetime, timedelta
from pathlib import Path

from measure import CANMEM, Report, canmem, main, median_seconds, peak_memory_kib

ROWS = 1_000_000


def write_table(path: Path) -> None:
    rng = random.Random(1)
    start = datetime(2024, 5, 6)
    with path.open("w") as table:
        table.write("record,time,word,int,real\n")
        for row in range(1, ROWS + 1):
            time = (start + timedelta(milliseconds=10 * row)).isoformat(timespec="milliseconds")
            table.write(
                f"{row},{time},{rng.getrandbits(16)},{rng.getrandbits(16) - 32768},{rng.uniform(-1e3, 1e3):.7g}\n"
            )


def benchmark(report: Report) -> None:
    components = [{"name": kind.lower(), "type": kind} for kind in ("WORD", "INT", "REAL")]
    Path("plan.json").write_text(json.dumps({"files": [{"number": 1, "size": "32MiB", "components": components}]}))
    canmem("card", "create", "card.img", "--plan", "plan.json", "--size", "32MiB")
    write_table(Path("table.csv"))
    flash = [CANMEM, "flash-csv", "table.csv", "--image", "card.img", "--erase"]
    ours, miller = median_seconds([flash, ["mlr", "--icsv", "--ojson", "cat", "table.csv"]], rounds=3)
    report.figure("flash-csv, with the image synced to disk", f"{ours:.2f} s")
    report.figure("mlr --icsv --ojson cat, to /dev/null", f"{miller:.2f} s")
    report.at_least("times faster", miller / ours, 2)
    report.at_most("peak memory in MiB", peak_memory_kib(flash) / 1024, 32)


if __name__ == "__main__":
    main(benchmark)
