"""`convert`, checks included, against `dd` copying the text that it writes."""

import datetime
import filecmp
import json
import math
import os
import random
import struct
from pathlib import Path

from measure import CANMEM, Report, canmem, main, median_seconds, peak_memory_kib

RECORDS = 2_000_000
ROUNDS = 15
COMPONENTS = [
    {"name": "speed", "type": "WORD", "scale": 0.125},
    {"name": "angle", "type": "INT", "scale": 0.01},
    {"name": "pressure", "type": "REAL", "scale": 0.1, "offset": 1.013},
]


def write_table(path: str) -> None:
    """A record every 10 ms or so. The values are noisy, so that their lengths and signs cannot be foreseen."""
    rng = random.Random(1)
    time = datetime.datetime(2024, 5, 6, 7, 8, 9)
    with open(path, "w") as table:
        table.write("record,time,speed,angle,pressure\n")
        for number in range(1, RECORDS + 1):
            time += datetime.timedelta(milliseconds=rng.randint(9, 11))
            (pressure,) = struct.unpack("f", struct.pack("f", 200 * math.sin(number / 500) + rng.gauss(0, 50)))
            values = f"{rng.getrandbits(16)},{rng.getrandbits(16) - 32768},{pressure:.9g}"
            table.write(f"{number},{time.isoformat(timespec='milliseconds')},{values}\n")


def repeat_table(source: str, path: str, times: int) -> None:
    """The same rows again in each of the following years."""
    with open(path, "w") as table:
        for turn in range(times):
            with open(source) as rows:
                header = next(rows)
                table.write("" if turn else header)
                for number, row in enumerate(rows, turn * RECORDS + 1):
                    table.write(f"{number},{2024 + turn}{row[row.index('-'):]}")


def make_image(table: str, image: str, size: str) -> None:
    file = {"number": 1, "name": "log", "size": size, "components": COMPONENTS}
    Path("plan.json").write_text(json.dumps({"files": [file]}))
    canmem("card", "create", image, "--size", "1GiB", "--plan", "plan.json")
    canmem("flash-csv", table, "--image", image, "--file", "1")
    os.remove(table)


def remove_outputs() -> None:
    for path in Path().glob("out.*"):
        path.unlink()


def convert(image: str, output: str, *options: str) -> list[str]:
    return [CANMEM, "convert", image, "-o", output, *options]


def against_dd(report: Report, label: str, extension: str, *options: str) -> float:
    original, output = f"original.{extension}", f"out.{extension}"
    canmem("convert", "small.img", "-o", original, *options)
    os.sync()
    copy = ["dd", f"if={original}", f"of={output}", "bs=1M"]
    theirs, ours = median_seconds([copy, convert("small.img", output, *options)], ROUNDS, remove_outputs)
    if not filecmp.cmp(original, output, shallow=False):
        raise SystemExit(f"{label}: two conversions gave different text")
    megabytes = os.path.getsize(original) / 1e6
    report.figure(label, f"{megabytes:.0f} MB in {ours * 1000:.0f} ms; dd takes {theirs * 1000:.0f} ms")
    os.remove(original)
    return ours / theirs


def benchmark(report: Report) -> None:
    write_table("small.csv")
    repeat_table("small.csv", "large.csv", 10)
    make_image("small.csv", "small.img", "40MiB")
    make_image("large.csv", "large.img", "400MiB")
    for label, extension in [("CSV", "csv"), ("JSON Lines", "jsonl"), ("JSON", "json")]:
        report.at_most(f"{label}, against dd", against_dd(report, label, extension), 4)
    scaled = against_dd(report, "CSV with --plan", "csv", "--plan", "plan.json")
    report.figure("CSV with --plan, against dd", f"{scaled:.3g}")

    # Into /dev/null, since the kernel would hold up a gigabyte until the disk had taken some of it.
    small, large = median_seconds([convert(image, os.devnull) for image in ("small.img", "large.img")], 5)
    report.at_most("time per record at 20 million, against 2 million", large / small / 10, 1.2)
    for kind in ("csv", "jsonl"):
        peak = peak_memory_kib(convert("large.img", os.devnull, "--format", kind))
        report.at_most(f"peak memory in MiB at 20 million records, {kind}", peak / 1024, 32)


if __name__ == "__main__":
    main(benchmark)
