"""Loading a large EDS, against Python's configparser merely splitting it into keys.

Both are timed inside a running process, from opening the file to freeing the result, as the least processor time of
15 rounds. A second figure is for a fresh process, which must also get its memory from the kernel: `eds check`, less
the same command on a file with one object.
"""

import configparser
import resource
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from measure import CANMEM, ROOT, Report, main, run

ROUNDS = 15


def made_eds(records: int) -> str:
    """With 125 records, about the size and shape of a large motor controller's."""
    indices = [0x2000 + record for record in range(records)]
    text = f"[FileInfo]\n[DeviceInfo]\n[ManufacturerObjects]\nSupportedObjects={records}\n"
    text += "".join(f"{position}=0x{index:X}\n" for position, index in enumerate(indices, 1))
    for index in indices:
        text += f"\n[{index:X}]\nParameterName=Group {index}\nObjectType=0x9\nSubNumber=8\n"
        for sub in range(8):
            text += f"\n[{index:X}sub{sub}]\nParameterName=Setting {sub}\nObjectType=0x7\nDataType=0x0004\n"
            text += f"LowLimit=\nHighLimit=\nAccessType=rw\nDefaultValue={index * sub}\nPDOMapping=0\n"
    return text.replace("\n", "\r\n")


def check(path: Path) -> None:
    result = subprocess.run([CANMEM, "eds", "check", str(path)], capture_output=True)
    if result.returncode != 0 and b": error: " not in result.stdout:
        raise SystemExit(result.stderr.decode())


def split(path: Path) -> None:
    configparser.RawConfigParser(strict=False).read(path, encoding="latin-1")


def processor_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def best_seconds(jobs: list[Callable[[], None]]) -> list[float]:
    best = [float("inf")] * len(jobs)
    for _ in range(ROUNDS):
        for position, job in enumerate(jobs):
            start = processor_seconds()
            job()
            best[position] = min(best[position], processor_seconds() - start)
    return best


def benchmark(report: Report) -> None:
    build = Path(CANMEM).parent
    run(["cmake", "--build", str(build), "--target", "time_eds_load"])
    tiny, made = Path("tiny.eds"), Path("made.eds")
    tiny.write_text(made_eds(1))
    made.write_text(made_eds(125))
    real = sorted((ROOT.parent / "shared" / "data" / "eds").glob("*.eds"), key=lambda path: path.stat().st_size)
    for path in [made, *real[-1:]]:
        start, whole, theirs = best_seconds([partial(check, tiny), partial(check, path), partial(split, path)])
        report.figure(path.name, f"{path.stat().st_size} bytes")
        ours = float(run([str(build / "time_eds_load"), str(path)]).stdout)
        report.figure("load", f"{ours * 1e3:.2f} ms")
        report.figure("eds check, fresh", f"{(whole - start) * 1e3:.2f} ms, and {start * 1e3:.2f} ms to start")
        report.figure("configparser", f"{theirs * 1e3:.1f} ms")
        report.at_least("times faster", theirs / ours, 10)


if __name__ == "__main__":
    main(benchmark)
