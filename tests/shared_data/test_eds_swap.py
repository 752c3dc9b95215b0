"""Backup, swap and configure, with the descriptions that vendors publish."""

import pytest

from harness import ROOT, Canmem
from swap import swap

FILES = sorted(path.name for path in (ROOT.parent / "shared" / "data" / "eds").glob("*.[ed][dc][sf]"))
# These have no plain unsigned setting and no TPDO to remap.
UNCHANGEABLE = {"edsdcfnet_modular_device.dcf", "kacanopen_profile_301.eds", "pycanopen_datatypes.eds"}


def test_the_files_are_there():
    assert len(FILES) >= 34


@pytest.mark.parametrize("name", FILES)
def test_a_replacement_gets_the_same_settings(shared, tmp_path, name):
    changed = swap(Canmem(tmp_path), shared / "data" / "eds" / name, seed=name)
    assert bool(changed) == (name not in UNCHANGEABLE)
