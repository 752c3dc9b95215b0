"""Links, and the programs that run beside canmem on them."""

import subprocess
import time

# Software emulation on a busy host can stand still for seconds. Only a test that fails waits this long.
PATIENCE_S = 60


def run(command):
    return subprocess.run(command.split(), check=True, stdout=subprocess.PIPE, text=True, timeout=PATIENCE_S).stdout


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def bring_up(*names, settings="bitrate 125000"):
    for name in names:
        run(f"ip link set {name} up type can {settings}")
