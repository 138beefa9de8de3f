"""Bach's manual for SMACK: the errors of its eight problems, and the sigmas of figure C8."""

from collections.abc import Iterator

from scenarios.published.smack_comparison import SIGMA_TOLERANCE, scatters, sigma_ratios, solved
from scenarios.published.smack_figures import ERRORS, SIGMAS
from testbed.plugins.published import Check, Report, Study

SEEDS = range(1, 201)
_ONE_DRAW = (
    f"It is one draw of the noise, and ours is the median of {len(SEEDS)}. It agrees in or above "
    "our central 99%."
)
_EULER = "The manual's Euler step gives its smaller residual."
_FORCING = "The manual probably ran other forcing than its list shows: with jerks, ours agrees."
_KNOWN = {
    ("accident_1", "BRG"): _EULER,
    ("accident_2", "BV"): _EULER,
    ("example_3", "VT"): _FORCING,
    ("example_3", "BV"): _FORCING,
}


def _study_of(name: str) -> Study:
    def study() -> Iterator[Check]:
        runs = solved(name, SEEDS)
        share = 100 * sum(run["converged"] for run in runs) / len(runs)
        title = f"{ERRORS[name][0]}, {name}"
        why = "All must, within ten iterations."
        yield Check.finding(
            f"{title}: seeds that converge (%)", "it does", share, share == 100, why
        )
        for row in scatters(name, runs):
            check = Check(
                f"{title}: scatter of {row.variable}",
                *(row.published, row.median, row.median - row.lowest, bool(row.agrees)),
                *(_ONE_DRAW, "at-most"),
            )
            yield check.known_to_differ(_KNOWN.get((name, row.variable), ""))
        why = f"{SIGMA_TOLERANCE:.0%}: an independent solution is up to 13% from them."
        for key, ratio in sigma_ratios(runs).items() if name == "flight_test" else ():
            sigma = SIGMAS[key]
            yield Check.within(
                f"Figure C8: sigma of {key}", sigma, ratio * sigma, SIGMA_TOLERANCE * sigma, why
            )

    study.__name__ = name
    return study


REPORT = Report(
    "Bach, A User's Manual for SMACK, NASA Reference Publication 1252 (1991)",
    [_study_of(name) for name in ERRORS],
)
