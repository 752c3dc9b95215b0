"""Decoding a million frames, against python3-can merely reading them."""

import random
import sys

from measure import CANMEM, ROOT, Report, main, median_seconds

FRAMES = 1_000_000
READ_ONLY = "import can, sys\nfor message in can.CanutilsLogReader(sys.argv[1]): pass"


def write_capture(path: str) -> None:
    """Of ten frames, six are PDOs, one of them with 29 bits; then SYNC, a heartbeat and an SDO upload."""
    data = random.Random(1).randbytes
    with open(path, "w") as capture:
        for start in range(0, FRAMES, 10):
            frames = [f"{name}#{data(8).hex().upper()}" for name in ("185", "185", "285", "186", "205", "18FF1000")]
            frames += ["080#", "705#05", "605#4018100400000000", f"585#43181004{data(4).hex().upper()}"]
            for number, frame in enumerate(frames, start):
                capture.write(f"({1_700_000_000 + number / 1000:.6f}) can0 {frame}\n")


def benchmark(report: Report) -> None:
    write_capture("bus.log")
    monitor = [CANMEM, "monitor", "bus.log"]
    plan = ["--plan", str(ROOT / "examples" / "excavator.json")]
    python, plain, planned, as_json = median_seconds(
        [[sys.executable, "-c", READ_ONLY, "bus.log"], monitor, monitor + plan, monitor + ["--json"]], rounds=3
    )
    report.figure("seconds", f"python3-can {python:.2f}, monitor {plain:.3f}")
    report.at_least("monitor, times as fast as python3-can reads", python / plain, 10)
    report.figure("with --plan", f"{python / planned:.3g}")
    report.figure("with --json", f"{python / as_json:.3g}")


if __name__ == "__main__":
    main(benchmark)
