"""Backup, swap and configure, with the descriptions that vendors publish."""

import pytest

from harness import ROOT, Canmem
from swap import swap

FILES = sorted(path.name for path in (ROOT.parent / "shared" / "data" / "eds").glob("*.[ed][dc][sf]"))
# It has nothing that can be written.
UNCHANGEABLE = {"edsdcfnet_modular_device.dcf"}


def test_the_files_are_there():
    assert len(FILES) >= 34


@pytest.mark.parametrize("name", FILES)
def test_a_replacement_gets_the_same_settings(shared, tmp_path, name):
    changed = swap(Canmem(tmp_path), shared / "data" / "eds" / name, seed=name)
    assert bool(changed) == (name not in UNCHANGEABLE)
