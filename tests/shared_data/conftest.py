"""This suite uses real captures from the folder ../shared, beside the checkout."""

import pytest

from harness import ROOT


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    assert (folder / "data").is_dir(), f"{folder} is missing; scripts/test without --all leaves this suite out"
    return folder
