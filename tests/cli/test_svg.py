"""--format svg: what the plot shows, read back from its XML."""

import math
import pathlib
import random
import re
import shlex
from xml.etree import ElementTree

import pytest

from made_card import make_card

ROOT = pathlib.Path(__file__).resolve().parents[2]
REAL = [("x", "REAL")]
DAY = 86400


@pytest.fixture
def plot(canmem):
    def run(components, rows, *args, **card):
        canmem("convert", canmem.write("card.img", make_card(components, rows, **card)), "-o", "plot.svg", *args)
        return ElementTree.parse(canmem.folder / "plot.svg").getroot()

    return run


def find(svg, name):
    return svg.findall(f".//*[@class='{name}']")


def texts(svg, name):
    return [element.text for element in find(svg, name)]


def pieces(svg, name="trace"):
    """The unbroken pieces of the paths of that class, each as a list of points."""
    result = []
    for path in find(svg, name):
        for command, numbers in re.findall(r"([MLV])([-\d. ]+)", path.get("d")):
            point = tuple(map(float, numbers.split()))
            if command == "M":
                result.append([])
            result[-1].append((result[-1][-1][0], *point) if command == "V" else point)
    return result


def value_at(svg, y):
    """Reads a height off the value axis, as a person would."""
    (y0, v0), *_, (y1, v1) = [(float(tick.get("y")), float(tick.text)) for tick in find(svg, "value")]
    return v0 + (y - y0) / (y1 - y0) * (v1 - v0)


def tick_x(svg, label):
    return float(find(svg, "tick")[texts(svg, "tick").index(label)].get("x"))


def test_spikes_of_one_record_stand_at_their_time_and_value(plot):
    svg = plot(REAL, [(i / 10, {18000: 80, 54000: -30}.get(i, 1)) for i in range(72000)])
    (line,) = pieces(svg)
    for (x, y), label, value in [
        (min(line, key=lambda p: p[1]), "07:30", 80),
        (max(line, key=lambda p: p[1]), "08:30", -30),
    ]:
        assert x == pytest.approx(tick_x(svg, label), abs=1)
        assert value_at(svg, y) == pytest.approx(value, abs=0.1)
    assert texts(svg, "range") == ["min -30, max 80"]


@pytest.mark.parametrize("share_of_nan", [0, 0.3])
def test_eight_components_of_noise_stay_under_a_megabyte(plot, tmp_path, share_of_nan):
    noise = random.Random(1).random
    rows = [(i / 1000, *(math.nan if noise() < share_of_nan else noise() for _ in range(8))) for i in range(16384)]
    assert len(find(plot(REAL * 8, rows), "trace")) == 8
    assert (tmp_path / "plot.svg").stat().st_size < 1_000_000


def test_line_breaks_at_gaps_and_a_lone_record_is_a_dot(plot):
    svg = plot(REAL, [(t, t) for t in [*range(200), 600, *range(1000, 1200)]])
    assert [len(piece) for piece in pieces(svg)] == [200, 1, 200]
    (((x, y),),) = pieces(svg, "dots")
    assert (x, value_at(svg, y)) == pytest.approx((tick_x(svg, "07:10"), 600), abs=0.5)


def test_jitter_and_bursts_are_no_gaps(plot):
    assert len(pieces(plot(REAL, [(t + burst / 1000, t) for t in range(100) for burst in range(3)]))) == 1


def test_line_breaks_at_nan_and_infinity(plot):
    svg = plot(REAL, enumerate([1, 2, math.nan, 3, 4, math.inf, -math.inf, 5]))
    assert [len(piece) for piece in pieces(svg)] == [2, 2, 1]
    assert len(pieces(svg, "missing")) == 3
    assert texts(svg, "range") == ["min 1, max 5, 3 NaN or infinite (red marks)"]


@pytest.mark.parametrize(
    "seconds, first, last, dates",
    [
        (0.004, "07:00:00.000", "07:00:00.004", ["2024-05-06"]),
        (65, "07:00:00", "07:01:00", ["2024-05-06"]),
        (DAY, "09:00", "06:00", ["2024-05-06", "2024-05-07"]),
        (30 * DAY, "2024-05-13", "2024-06-03", []),
        (365 * DAY, "2024-07", "2025-05", []),
        (30 * 365 * DAY, "2025", "2050", []),
    ],
)
def test_time_ticks_suit_the_span(plot, seconds, first, last, dates):
    svg = plot(REAL, [(0, 0), (seconds, 1)])
    assert (texts(svg, "tick")[0], texts(svg, "tick")[-1], texts(svg, "date")) == (first, last, dates)


@pytest.mark.parametrize(
    "kind, values, labels",
    [
        ("BYTE", [0, 1], "0 1"),
        ("WORD", [7, 7], "6 7 8"),
        ("INT", [-32768, 32767], "-40000 -20000 0 20000 40000"),
        ("DWORD", [2**32 - 2, 2**32 - 1], "4294967294 4294967295"),
        ("REAL", [0, 0.3], "0 0.1 0.2 0.3"),
        ("REAL", [-3.4e38, 3.4e38], "-4e+38 -2e+38 0 2e+38 4e+38"),
        ("REAL", [0, 3e-40], "0 1e-40 2e-40 3e-40"),
    ],
)
def test_value_ticks_are_round(plot, kind, values, labels):
    assert texts(plot([("x", kind)], enumerate(values)), "value") == labels.split()


@pytest.mark.parametrize("third, reason", [(None, "record 3 has no valid time"), (0, "goes back at record 3")])
def test_unusable_times_give_record_numbers(plot, third, reason):
    rows = [(1, 1), (2, 2), (third, 3), (4, 4)]
    svg = plot(REAL, rows)
    assert (texts(svg, "axis"), texts(svg, "tick")) == (["Record number"], ["1", "2", "3", "4"])
    assert reason in texts(svg, "summary")[0]
    assert len(pieces(svg)[0]) == 4
    assert texts(plot(REAL, rows, "--to", 2, "--utc-offset", "+02:00"), "axis") == ["Time (UTC+02:00)"]


def test_record_numbers_follow_a_ring(plot):
    svg = plot(REAL, [(None, value) for value in (4, 5, 1, 2, 3)], pointer=2)
    assert texts(svg, "tick") == ["3", "4", "5", "1", "2"]
    assert [round(value_at(svg, y)) for _, y in pieces(svg)[0]] == [1, 2, 3, 4, 5]


def test_no_record_and_one_record(plot):
    assert texts(plot(REAL, []), "summary") == ["0 records"]
    svg = plot(REAL, [(0, 2.5)])
    assert texts(svg, "summary") == ["1 record, 2024-05-06 07:00:00.000"]
    assert value_at(svg, pieces(svg, "dots")[0][0][1]) == pytest.approx(2.5, abs=0.01)


def test_plan_scales_and_no_name_is_markup(plot, canmem):
    component = {"name": "<a>&", "type": "WORD", "scale": -0.1, "offset": 1, "unit": "]]><script>°\uffff"}
    file = {"number": 1, "name": "log.dat", "size": "4KiB", "components": [component]}
    plan = canmem.write("plan.json", {"node": 32, "device": "CR3101", "files": [file]})
    svg = plot([("<a>&", "WORD")], [(0, 3), (1, 200)], "--plan", plan, card="</title>\x01\x1b")
    assert texts(svg, "title") == ["</title>\\x01\\x1B: log.dat"]
    assert texts(svg, "name") == ["<a>& []]><script>°\\uFFFF]"]
    assert texts(svg, "range") == ["min -19, max 0.7"]
    assert [value_at(svg, y) for _, y in pieces(svg)[0]] == pytest.approx([0.7, -19], abs=0.02)
    assert {element.tag.split("}")[1] for element in svg.iter()} == {"svg", "title", "rect", "text", "g", "path"}


@pytest.mark.parametrize("option", ["--changed", "--dialect=excel", "--json"])
def test_options_for_tables_are_refused(canmem, option):
    card = canmem.write("card.img", make_card(REAL, []))
    assert option.split("=")[0] in canmem("convert", card, "--format", "svg", option, status=2).stderr


def test_readme_shows_what_its_commands_give(canmem):
    (canmem.folder / "examples").symlink_to(ROOT / "examples")
    job = re.search(r"^canmem sim create.*?hydraul\.svg$", (ROOT / "README.md").read_text(), re.M | re.S).group()
    for line in job.splitlines():
        canmem(*shlex.split(line)[1:])
    made = ElementTree.parse(canmem.folder / "hydraul.svg").getroot()
    shown = ElementTree.parse(ROOT / "docs" / "images" / "hydraul.svg").getroot()
    # The times depend on when the job starts, and the curves' shapes do not.
    for name in ("title", "name", "range", "value", "axis"):
        assert texts(made, name) == texts(shown, name)
    for ours, theirs in zip(pieces(made), pieces(shown), strict=True):
        assert sum(ours, ()) == pytest.approx(sum(theirs, ()), abs=0.2)

    plan = ("--plan", "examples/excavator.json")
    assert "several files" in canmem("convert", "net/32.img", "-o", "all.svg", status=2).stderr
    canmem("-b", "sim:net", "read", "--format", "svg", "-o", "out/", *plan)
    assert sorted(path.name for path in (canmem.folder / "out").iterdir()) == [
        "bucket.svg",
        "engine.svg",
        "hydraul.svg",
    ]
    assert (canmem.folder / "out" / "hydraul.svg").read_text() == (canmem.folder / "hydraul.svg").read_text()
