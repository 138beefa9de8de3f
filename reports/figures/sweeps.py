"""Scores and errors across a sweep: curves for one swept key, and heat maps for two."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import LogNorm

from reports.cases import SCORE_TITLES, point_text
from reports.figures.canvas import GREY, INK, PLAIN_TEXT, Panel, axis_label, drawable, new_axes
from reports.figures.scales import Scale, linear_scale, numbers, positive_scale, tick_label
from reports.spelling import one_line, shortened, toml_value
from testbed.core.arrays import Floats

MOST_ESTIMATORS, _MOST_MAPPED, _MOST_STATES, _MOST_NAMES = 7, 4, 2, 6
# Okabe and Ito's colours. Each line has its own marker and dashes too.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9")
_MARKERS, _DASHES = "os^Dv<>", ("-", "--", "-.", ":")

Case = dict[str, Any]


class _Figure(NamedTuple):
    """One of the figures that a case has: a score, or else a state's rms error."""

    title: str
    label: str
    name: str
    is_score: bool

    def of(self, case: Case) -> float | None:
        value = case["scores"][self.name]["value"] if self.is_score else case["rmse"].get(self.name)
        return value if value and value > 0 else None

    def fails(self, case: Case) -> bool:
        names = [self.name] if self.is_score else case["scores"]
        return any(case["scores"][name]["verdict"] == "fail" for name in names)


class _Sweep:
    def __init__(self, summary: dict[str, Any]) -> None:
        cases = summary["cases"]
        values = {
            key: list({_spelt(case["point"][key]): case["point"][key] for case in cases}.values())
            for key in cases[0]["point"]
        }
        varied = sorted(
            (key for key in values if len(values[key]) > 1), key=lambda k: -len(values[k])
        )
        self.keys, self.values = varied[:2], values
        self.held = {key: values[key][0] for key in varied[2:]}
        self.units = summary.get("sweep_units", {})
        self.by_estimator: dict[str, list[Case]] = {}
        for case in cases:
            if all(case["point"][key] == value for key, value in self.held.items()):
                self.by_estimator.setdefault(case["estimator"], []).append(case)
        self.most = _MOST_MAPPED if len(self.keys) == 2 else MOST_ESTIMATORS
        self.drawn = dict(list(self.by_estimator.items())[: self.most])

    def label(self, key: str) -> str:
        return axis_label(shortened(drawable(key), 26), self.units.get(key, ""))

    def figures(self) -> list[_Figure]:
        cases = [case for cases in self.drawn.values() for case in cases]
        units = {state: unit for case in cases for state, unit in case["units"].items()}
        scores = [
            _Figure(SCORE_TITLES[name], label, name, True)
            for name, label in (
                ("nees", "NEES (ratio; 1 is right)"),
                ("nis", "NIS (ratio; 1 is right)"),
                ("cramer_rao", "Mean square / bound (ratio)"),
            )
        ]
        errors = [
            _Figure(f"Rms error of {state}", axis_label("Rms error", unit), state, False)
            for state, unit in list(units.items())[:_MOST_STATES]
        ]
        known = [[each for each in kind if any(map(each.of, cases))] for kind in (scores, errors)]
        return [each for kind in known for each in kind[: 1 if len(self.keys) == 2 else None]]


def sweep_panels(summary: dict[str, Any]) -> Iterator[Panel]:
    sweep = _Sweep(summary)
    for figure in sweep.figures() if sweep.keys else ():
        if len(sweep.keys) == 1:
            yield _curves(sweep, figure)
        else:
            yield from (
                _heat_map(sweep, figure, n)
                for n, c in sweep.drawn.items()
                if any(map(figure.of, c))
            )


def sweep_note(summary: dict[str, Any]) -> str:
    sweep = _Sweep(summary)
    mark = "A cross" if len(sweep.keys) == 2 else "An open marker"
    note = f"{mark} is a case that fails that score; for an rms error, any score."
    if sweep.held:
        note += f" The other swept keys are held at {point_text(sweep.held)}."
    if len(sweep.by_estimator) > sweep.most:
        note += f" The first {sweep.most} of {len(sweep.by_estimator):,} estimators are drawn."
    return note


def _curves(sweep: _Sweep, figure: _Figure) -> Panel:
    (key,) = sweep.keys
    values = sweep.values[key]
    if key != "seed" and all(
        isinstance(v, int | float) and not isinstance(v, bool) for v in values
    ):
        places = numbers(values)
        margin = 0.05 * (places.max() - places.min())
        x = linear_scale(places.min() - margin, places.max() + margin)
        x = positive_scale(places) if places.min() > 0 and _is_geometric(places) else x
    else:
        places, x = np.arange(float(len(values))), _named_scale(values)
    place_of = dict(zip(map(_spelt, values), places, strict=True))
    heights = {name: numbers([figure.of(c) for c in cases]) for name, cases in sweep.drawn.items()}
    y = positive_scale(*heights.values(), np.ones(int(figure.is_score)))
    axes = new_axes(sweep.label(key), x, figure.label, y)
    if figure.is_score:
        axes.axhline(1, color=GREY, linewidth=0.6)
    lines = []
    for index, (name, cases) in enumerate(sweep.drawn.items()):
        along = np.array([place_of[_spelt(case["point"][key])] for case in cases])
        order, fails = np.argsort(along), np.array([figure.fails(case) for case in cases])
        style: dict[str, Any] = {"color": _COLOURS[index], "marker": _MARKERS[index]}
        style |= {"markersize": 4 if len(cases) < 20 else 2.6, "markeredgewidth": 0.7}
        dashes = _DASHES[index % len(_DASHES)]
        lines += axes.plot(along[order], heights[name][order], ls=dashes, linewidth=1, **style)
        axes.plot(along[fails], heights[name][fails], ls="none", markerfacecolor="white", **style)
    _add_legend(axes, lines, [shortened(drawable(name), 22) for name in sweep.drawn])
    title = one_line(f"{figure.title} against {key}")
    return Panel(title, f"{title}, for each estimator.", axes.figure)  # type: ignore[arg-type]


def _add_legend(axes: Any, lines: list[Any], names: list[str]) -> None:
    left, bottom, width, _ = axes.get_position().bounds
    top = 0.96 - 0.055 * -(-len(names) // 2)
    axes.set_position((left, bottom, width, top - bottom))
    axes.yaxis.set_label_coords(0.055, (top + bottom) / 2, axes.figure.transFigure)
    options = {"frameon": False, "fontsize": 8, "borderaxespad": 0.1, "labelspacing": 0.2}
    legend = axes.figure.legend(lines, ["x"] * len(names), loc="upper right", ncols=2, **options)
    # Set afterwards, as Matplotlib would drop a name that starts with an underscore.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(**PLAIN_TEXT, fontsize=7.5, text=name)


def _heat_map(sweep: _Sweep, figure: _Figure, estimator: str) -> Panel:
    across, up = ([_spelt(value) for value in sweep.values[key]] for key in sweep.keys)
    grid, fails = np.full((len(up), len(across)), np.nan), np.zeros((len(up), len(across)), bool)
    for case in sweep.drawn[estimator]:
        x, y = (_spelt(case["point"][key]) for key in sweep.keys)
        at = up.index(y), across.index(x)
        grid[at], fails[at] = numbers([figure.of(case)])[0], figure.fails(case)
    # All estimators share one scale of colours.
    every = numbers([figure.of(case) for cases in sweep.drawn.values() for case in cases])
    low, high = max(float(np.nanmin(every)), 1e-100), float(np.nanmax(every))
    reach = max(high, 1 / low, 2)
    low, high = (1 / reach, reach) if figure.is_score else (low / 1.05, max(low, high) * 1.05)
    scales = [_named_scale(sweep.values[key]) for key in sweep.keys]
    axes = new_axes(sweep.label(sweep.keys[0]), scales[0], sweep.label(sweep.keys[1]), scales[1])
    left, bottom, _, height = axes.get_position().bounds
    axes.set_position((left, bottom, 0.72 - left, height + 0.1))
    axes.grid(False)
    colours: dict[str, Any] = {
        "cmap": "PuOr_r" if figure.is_score else "cividis",
        "norm": LogNorm(low, high),
    }
    mesh = axes.pcolormesh(np.arange(len(across)), np.arange(len(up)), grid, **colours)
    rows, columns, size = *np.nonzero(fails), min(5, 70 / max(grid.shape))
    axes.plot(columns, rows, "X", color=INK, markersize=size, mec="white", mew=size / 12)
    bar = axes.figure.colorbar(mesh, axes.figure.add_axes((0.74, bottom, 0.03, height + 0.1)))
    ticks = [tick for tick in positive_scale(np.array([low, high])).ticks if low <= tick <= high]
    bar.minorticks_off()
    bar.set_ticks(ticks, labels=list(map(tick_label, ticks)), **PLAIN_TEXT)
    bar.set_label(figure.label, **PLAIN_TEXT)
    title = one_line(f"{figure.title}: {estimator}")
    return Panel(title, f"{title}, as a heat map over the sweep.", axes.figure)  # type: ignore[arg-type]


def _is_geometric(places: Floats) -> bool:
    """Whether they lie more evenly on a logarithmic axis."""
    gaps = [np.diff(np.sort(each)) for each in (places, np.log(places))]
    return len(places) == 2 or bool(gaps[1].std() / gaps[1].mean() < gaps[0].std() / gaps[0].mean())


def _named_scale(values: list[Any]) -> Scale:
    ticks = list(range(0, len(values), -(-len(values) // _MOST_NAMES)))
    names = (tick_label(float(f"{v:.3g}")) if isinstance(v, float) else _spelt(v) for v in values)
    short = [shortened(drawable(name), max(36 // len(ticks), 7)) for name in names]
    return Scale(
        -0.5, len(values) - 0.5, list(map(float, ticks)), names=tuple(short[k] for k in ticks)
    )


def _spelt(value: Any) -> str:
    return value if isinstance(value, str) else toml_value(value)
