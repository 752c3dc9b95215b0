"""A virtual node from each vendor's file."""

import re

from harness import Canmem

import pytest


@pytest.mark.slow
def test_every_file_makes_a_node_that_answers_and_runs(shared, tmp_path):
    canmem = Canmem(tmp_path)
    files = sorted(path for path in (shared / "data" / "eds").iterdir() if path.suffix in (".eds", ".dcf"))
    assert files
    for number, path in enumerate(files):
        folder = f"net{number}"
        canmem("sim", "create", folder, f"{path}@9")
        canmem.env["CANMEM_BUS"] = f"sim:{folder}"
        device_type = int(canmem("-n", 9, "sdo", "read", "1000", "--type", "u32").stdout, 0)
        section = re.search(r"^\[1000\][^\[]*", path.read_text("latin-1"), re.M)
        stated = re.findall(r"^(?:Default|Parameter)Value\s*=\s*(0x\w+|\d+)", section[0] if section else "", re.M)
        assert device_type in ([int(value, 16 if "x" in value else 10) for value in stated] or [0]), path.name
        canmem("-n", 9, "nmt", "start")
        canmem("sync", "--every", "10ms", "--for", "100ms")
