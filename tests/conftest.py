"""$CANMEM_SAMPLE=1 thins out the tests, for a build that is slow to start."""

import os


def pytest_collection_modifyitems(config, items):
    if os.environ.get("CANMEM_SAMPLE") != "1":
        return
    first_cases = {}
    for item in items:
        if not item.get_closest_marker("slow"):
            first_cases.setdefault(item.nodeid.partition("[")[0], item)
    kept = set(first_cases.values())
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = first_cases.values()
