"""Vendors' and other tools' device descriptions."""

import os
import re
import subprocess

from harness import PROGRAM, Canmem

import pytest

PATTERN = "*.[ed][dc][sf]"


@pytest.mark.slow
def test_every_file_loads_with_all_its_sub_indices(shared, tmp_path):
    canmem = Canmem(tmp_path)
    paths = sorted((shared / "data" / "eds").glob(PATTERN))
    assert len(paths) >= 34
    for path in paths:
        shown = {(entry["index"], entry["sub"]) for entry in canmem.json("eds", "show", path)["objects"]}
        sections = re.findall(r"^\[(\w{4})sub(\w+)\]", path.read_text("latin-1"), re.MULTILINE | re.IGNORECASE)
        assert shown and shown >= {(int(index, 16), int(sub, 16)) for index, sub in sections}, path.name
        result = canmem("eds", "check", path, status=None)
        assert result.returncode == (2 if ": error: " in result.stdout else 0), path.name


def test_every_file_survives_being_written(shared):
    result = subprocess.run(
        [PROGRAM.parent / "unit_tests", "--verbose", "--filter", "eds/what_is_written_reads_back_the_same"],
        env={**os.environ, "CANMEM_EDS_FILES": str(shared / "data" / "eds" / PATTERN)},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0 and "Passing: 1 " in result.stderr, result.stderr
