import numpy as np
import pytest

from reports.cases import cases_of
from reports.choice import advice, choices_of
from reports.figures.sweeps import sweep_note, sweep_panels


def row(case, trust="trusted", ratio=None, smoother=False, reach=0.02):
    found = {"case": case, "trust": trust, "smoother": smoother}
    if ratio:
        difference = {"height": {"value": 5.1 * (ratio - 1), "interval": [-0.5, 2.0]}}
        interval = [ratio - reach, ratio + reach]
        found |= {
            "paired_runs": 200,
            "ratio": ratio,
            "interval": interval,
            "differences": difference,
        }
    return found


def summary_of(samples, *ranked):
    cases = [
        (samples.failing if r["trust"] == "failed" else samples.case)("abc"[r["case"]])
        for r in ranked
    ]
    rankings = [{"states": ["height"], "ranked": list(ranked)}]
    return samples.results(*cases, rankings=rankings, step_seconds=[1.234e-6] * len(cases)).summary


@pytest.mark.parametrize(
    ("ranked", "said"),
    [
        (
            [row(0), row(1, ratio=1.2)],
            "Choose a. It is the most accurate of those that pass. b has 1.20",
        ),
        ([row(0), row(1, ratio=1.2, reach=0.3)], "b is as accurate"),
        (
            [row(0), row(1, "failed", 0.5)],
            "only one that passes. b has 0.500 times its rms error, but cannot",
        ),
        ([row(0, smoother=True), row(1, "failed", 1.5), row(2, ratio=2)], "For live use, take c."),
        ([row(0, "unproven"), row(1, "failed", 2)], "None is proven. a fails no score"),
        (
            [row(0, "failed"), row(1, "failed", 2)],
            "Choose none of these: each one fails. a has the least",
        ),
    ],
)
def test_the_advice_gives_its_reason(ranked, said, samples):
    summary = summary_of(samples, *ranked)
    assert said in advice(summary, cases_of(summary))[0]


@pytest.mark.parametrize(
    ("ratio", "cost", "said"),
    [(1.005, 1e-7, "Choose b. It passes"), (1.005, 1e-6, "Choose a."), (1.05, 1e-7, "Choose a.")],
)
def test_of_two_that_are_as_accurate_a_far_quicker_one_is_chosen(ratio, cost, said, samples):
    summary = summary_of(samples, row(0), row(1, ratio=ratio)) | {"step_seconds": [2e-6, cost]}
    assert advice(summary, cases_of(summary))[0].startswith(said)


def test_the_table_has_differences_the_bound_and_the_cost(samples):
    summary = summary_of(samples, row(0), row(1, "failed", 1.2))
    (choice,) = choices_of(summary, cases_of(summary))
    assert choice.rows[1:] == [
        ["a", "✓ trusted", "1", "5.10 ft", "1.00", "1.2 µs"],
        ["b", "✕ FAILS", "1.20 (1.18 to 1.22)", "+1.02 ft (-0.500 to 2.00)", "1.00", "1.2 µs"],
    ]


def swept(samples, points, **more):
    def case(point):
        nees = point["gain"] * point.get("lag", 1)
        score = samples.score("fail" if nees > 5 else "pass", nees)
        return samples.case("_mine", {"nees": score}, point=point)

    return samples.results(*map(case, points), **more).summary


def test_one_swept_key_is_drawn_as_curves_with_units_and_open_markers(samples):
    summary = swept(samples, [{"gain": g} for g in (10.0, 0.1, 1.0)], sweep_units={"gain": "m/s"})
    nees, *_, error = (panel.figure for panel in sweep_panels(summary))
    axes = nees.axes[0]
    _, line, failing = axes.lines
    assert line.get_xydata().tolist() == [[0.1, 0.1], [1, 1], [10, 10]]
    assert (failing.get_xydata().tolist(), failing.get_markerfacecolor()) == ([[10, 10]], "white")
    assert (axes.get_xlabel(), axes.get_xscale()) == ("gain (m/s)", "log")
    assert error.axes[0].get_ylabel() == "Rms error (ft)"
    assert [text.get_text() for text in nees.legends[0].get_texts()] == ["_mine"]


def test_two_are_drawn_as_a_heat_map_and_a_third_is_held(samples):
    points = [
        {"seed": s, "lag": lag, "gain": g}
        for s in (4, 5)
        for lag in (1, 2, 3)
        for g in (1, 2, 0.5, 0.1)
    ]
    summary = swept(samples, points)
    axes = next(sweep_panels(summary)).figure.axes[0]
    assert np.array_equal(axes.collections[0].get_array(), np.outer([1, 2, 3], [1, 2, 0.5, 0.1]))
    assert axes.lines[0].get_xydata().tolist() == [[1, 2]]
    assert "held at seed=4" in sweep_note(summary)
