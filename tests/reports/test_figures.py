import numpy as np
import pytest

from reports.figures.gallery import Gallery

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def plots(samples, runs=200, **curves):
    panels = Gallery(samples.curves(**curves), runs).panels()
    return {panel.title: panel for panel in panels}


def axes_of(samples, title, runs=200, **curves):
    return plots(samples, runs, **curves)[title].figure.axes[0]


def drawn(axes, label):
    return next(artist for artist in axes.get_children() if artist.get_label() == label)


def band_levels(axes, label):
    return set(drawn(axes, label).get_paths()[0].vertices[:, 1])


def test_errors_lie_in_three_claimed_sigmas(samples):
    axes = axes_of(samples, "Error of h (ft)", states={"h": samples.state()})
    assert band_levels(axes, "claimed ±3σ") == {-6, 6}
    assert [set(line.get_ydata()) for line in axes.lines] == [{1}, {-3}, {0.25}]
    assert list(drawn(axes, "mean of all").get_xdata()) == samples.time
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Time (s)", "Error (ft)")


@pytest.mark.parametrize(
    ("changes", "least", "most", "cut"),
    [
        ({"sigma": [1000.0] * 3 + [2.0] * 37}, 6, 25, True),
        ({"samples": [[1.0] * 40, [1.0] * 40, [1e9] * 40]}, 6, 25, True),
        ({"samples": [[1.0] * 35 + [500.0] * 5]}, 500, 600, False),
        ({"samples": [[1.0] * 12 + [500.0] * 3 + [1.0] * 25]}, 500, 600, False),
    ],
    ids=["wide start", "one lost run", "late fault", "passing fault"],
)
def test_the_envelopes_scale_shows_what_matters(samples, changes, least, most, cut):
    panel = plots(samples, states={"h": samples.state(**changes)})["Error of h (ft)"]
    assert least < panel.figure.axes[0].get_ylim()[1] < most
    assert ("off the scale" in panel.remark) == cut


def test_rms_error_is_drawn_against_the_claim_and_the_bound(samples):
    axes = axes_of(samples, "Rms error of h (ft)", states={"h": samples.state(rms=4.0)})
    levels = {line.get_label(): set(line.get_ydata()) for line in axes.lines}
    assert levels == {"rms error": {4}, "claimed σ": {2}, "Cramér-Rao bound": {1.5}}


@pytest.mark.parametrize(("peak", "scale"), [(1.5, "linear"), (16_900.0, "log")])
def test_nees_is_drawn_in_its_band(samples, peak, scale):
    values = [1.0] * 39 + [peak]
    panel = plots(samples, nees=samples.squares(values))["NEES over time"]
    axes = panel.figure.axes[0]
    assert list(drawn(axes, "NEES").get_ydata()) == values
    assert band_levels(axes, "95% χ² band") == {0.8, 1.2}
    assert axes.get_yscale() == scale
    assert axes.get_ylim()[0] < 0.8 < peak < axes.get_ylim()[1]
    assert panel.remark == "Outside the band at 1 of 40 times."


def test_one_flights_nis_gets_a_running_mean_and_stays_in_view(samples):
    nis = samples.squares([1e-8, 2e-8, 3e-8] * 13 + [None], low=0.001, high=5.0)
    axes = axes_of(samples, "NIS over time", runs=1, nis=nis)
    np.testing.assert_allclose(drawn(axes, "mean of 15").get_ydata(), 2e-8)
    assert axes.get_ylim()[0] < 1e-8


def test_lags_beyond_the_limit_are_marked_by_shape(samples):
    title = "Innovation autocorrelation of range"
    axes = axes_of(samples, title, autocorrelation={"range": samples.channel()})
    fails, inside = drawn(axes, "fails"), drawn(axes, "inside")
    assert fails.get_xydata().tolist() == [[1, 0.3]]
    assert inside.get_xydata().tolist() == [[2, -0.01]]
    assert fails.get_marker() != inside.get_marker()
    assert band_levels(axes, "limit") == {-0.06, -0.05, 0.05, 0.06}


def test_the_unscored_start_is_marked_and_not_counted(samples):
    nees = samples.squares([9.0] * 10 + [1.0] * 30)
    panel = plots(samples, nees=nees, scored_from=11.0)["NEES over time"]
    span = drawn(panel.figure.axes[0], "not scored")
    assert span.get_x() + span.get_width() == 11
    assert panel.remark == "Outside the band at 0 of 30 times."


def test_a_far_clock_is_counted_from_the_records_start(samples):
    time = [1.7e9 + second for second in samples.time]
    nis = samples.squares([1.0] * 40)
    axes = axes_of(samples, "NIS over time", nis=nis, time=time, scored_from=time[0])
    assert "1,700,000,001 s" in axes.get_xlabel()
    assert axes.get_xlim() == (0, 39)


def test_the_worst_states_and_channels_are_drawn(samples):
    states = {f"x{i}": samples.state() for i in range(270)}
    states |= {"x9": samples.state(rms=20.0), "x99": samples.state(rms=0.2)}
    states["x200"] = samples.state(mean=[1.9] * 40)
    channels = {name: samples.channel(r) for name, r in (("a", 0.0), ("b", -0.4), ("c", 0.2))}
    gallery = Gallery(samples.curves(states=states, autocorrelation=channels), 200)
    names = [panel.title.removesuffix(" (ft)").split()[-1] for panel in gallery.panels()]
    assert names == ["x9", "x99", "x200", "b", "c", "x9", "x99", "x200"]
    assert "the worst 3 of 270 states and the worst 2 of 3 channels" in gallery.note()


@pytest.mark.parametrize(
    ("unit", "label"), [("$x^$", "$x^$"), ("m/s²", "m/s²"), ("米", "unit in the title")]
)
def test_a_unit_is_drawn_as_plain_text_if_the_font_can(samples, unit, label):
    panel = plots(samples, states={"h": samples.state(unit=unit)})[f"Error of h ({unit})"]
    assert panel.figure.axes[0].get_ylabel() == f"Error ({label})"
    assert panel.png()


@pytest.mark.parametrize(
    "values", [[0.0] * 40, [1e308, 1e-308] * 20, [None] * 39 + [1.0], [1e-30] * 40, [2.0]]
)
def test_degenerate_curves_are_drawn_without_warnings(samples, values):
    state = dict.fromkeys(("mean", "rms", "sigma", "bound"), values)
    panels = plots(
        samples,
        time=samples.time[: len(values)],
        states={"h": samples.state(samples=[values]) | state},
        nees=dict.fromkeys(("value", "low", "high"), values),
    )
    assert len(panels) == 3
    assert all(panel.png() for panel in panels.values())


def test_curves_that_are_all_null_are_left_out(samples):
    nothing = [None] * 40
    assert not plots(
        samples,
        states={"h": samples.state(rms=None)},
        nis=samples.squares(nothing),
        autocorrelation={"range": {"value": nothing, "limit": nothing}},
    )


def test_an_overconfident_state_comes_before_very_cautious_ones(samples):
    states = {name: samples.state(rms=0.01) for name in "abcd"} | {"u": samples.state(rms=2.5)}
    panels = Gallery(samples.curves(states=states), 200).panels()
    assert next(panels).title == "Error of u (ft)"


def test_a_late_clock_says_where_it_counts_from(samples):
    time = [3625 + each - samples.time[0] for each in samples.time]
    axes = axes_of(samples, "Error of h (ft)", time=time, states={"h": samples.state()})
    assert axes.get_xlabel() == "Time (s), counted from 3,625 s"
