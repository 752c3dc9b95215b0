"""One plain build from a clone of the last commit, installed in each way that a user can.

With INSTALL_WITH_DPKG=1, which needs root, the package is installed on this machine and removed afterwards.
Otherwise it is only unpacked.
"""

import os

import pytest

from harness import ROOT
from installation import Installation, run


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    # Git refuses a repository of another user's, as a checkout mounted into a container is.
    (folder / "gitconfig").write_text("[safe]\ndirectory = *\n")
    env = {**os.environ, "GIT_CONFIG_GLOBAL": str(folder / "gitconfig")}
    run("git", "clone", "--quiet", ROOT.as_uri(), folder / "source", env=env)
    run("cmake", "-S", folder / "source", "-B", folder / "build")
    run("cmake", "--build", folder / "build", "--parallel", len(os.sched_getaffinity(0)))
    return folder / "build"


@pytest.fixture(scope="session")
def package(build):
    run("cpack", cwd=build)
    (path,) = build.glob("canmem_*.deb")
    return path


@pytest.fixture(scope="session")
def from_prefix(build, tmp_path_factory):
    prefix = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", build, "--prefix", prefix)
    return Installation(prefix, "site-functions")


@pytest.fixture(scope="session")
def from_package(package, tmp_path_factory):
    if os.environ.get("INSTALL_WITH_DPKG") != "1":
        root = tmp_path_factory.mktemp("unpacked")
        run("dpkg-deb", "--extract", package, root)
        yield Installation(root / "usr", "vendor-completions")
        return
    assert not os.path.exists("/usr/bin/canmem"), "canmem is installed here already, and this test would remove it"
    try:
        # Container images tell dpkg to drop manual pages and documentation. A user's machine keeps them.
        run("dpkg", "--path-include=/usr/share/*", "--install", package)
        yield Installation("/usr", "vendor-completions")
    finally:
        run("dpkg", "--purge", "canmem")
    assert not os.path.exists("/usr/bin/canmem")


@pytest.fixture(scope="session", params=["from_prefix", "from_package"])
def installed(request):
    return request.getfixturevalue(request.param)
