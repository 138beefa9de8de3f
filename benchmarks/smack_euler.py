"""Explains where `smack` differs from its manual, by changing one thing at a time.

The manual steps its chains by Euler's rule, in the model and in the simulation alike. Here each
list is solved as a plain model, with that rule and with the exact one, on a truth that obeys it.
Example 3 is also solved with other forcing. Run it as `python -m benchmarks.smack_euler`.
"""

from copy import deepcopy
from itertools import pairwise
from typing import Any

import click
import numpy as np
from tabulate import tabulate

import testbed
from scenarios.published.smack_comparison import scatters, solved
from scenarios.published.smack_figures import ERRORS
from testbed import Model, Problem, Record, Streams
from testbed.core.arrays import Floats
from testbed.core.quantity import names_of, wrapped
from testbed.flight_path import variables as v
from testbed.flight_path.kinematics import Geometry, Kinematics
from testbed.flight_path.layout import layout_of
from testbed.flight_path.problem_file import built_in_codings
from truth_models.rising_turn.trajectory import Turn, fly

STEPS = 90  # Of one second
COMPARED = {
    "accident_1": ("BRG", "BRA"),
    "accident_2": ("BV", "AV", "HDG", "BRG"),
    "example_3": ("VT", "AV", "BV"),
}
EXACT_WINDS = {"WXY": 1e-3, "WHD": 1e-2, "VWD": 1e-3}


def euler_truth() -> dict[str, Floats]:
    """The turn with each rate as a forward difference, so that Euler's rule is exact for it."""
    motion = fly(Turn(), np.arange(STEPS + 4.0))
    motion["PSI"] = np.unwrap(motion["PSI"])
    for chain in v.CHAINS:
        for name, rate in pairwise(chain):
            motion[rate] = np.diff(motion[name])
    return {name: values[: STEPS + 1] for name, values in motion.items()}


def plain_problem(name: str, by_euler: bool) -> Problem:
    scenario = testbed.scenario("rising_turn", coding_list=name, noise=EXACT_WINDS)
    problem: Any = scenario.problem()
    model, states = problem.model, names_of(problem.model.states)
    parameters, Q = deepcopy(vars(model.parameters)), model.process_noise
    if by_euler:
        F, Q = np.eye(len(states)), np.zeros_like(Q)
        for state, rate in (pair for chain in v.CHAINS for pair in pairwise(chain)):
            for source in {rate, f"{rate}.mean"}.intersection(states) if state in states else ():
                size = v.size_of(rate, "MKS") / v.size_of(state, "MKS")
                F[states.index(state), states.index(source)] = size
            if rate in layout_of(parameters["coding"]).forcing:
                row = states.index(state)
                Q[row, row] = model.process_noise[row, row]
        parameters["F"] = F
    plain = Model(
        states=model.states,
        channels=model.channels,
        dynamics=model.dynamics,
        measurement=model.measurement,
        measurement_noise=model.measurement_noise,
        process_noise=Q,
        parameters=parameters,
        step=1.0,
    )
    return Problem(plain, problem.prior_mean, problem.prior_covariance)


def scatter_of_errors(name: str, by_euler: bool, seeds: int) -> dict[str, Floats]:
    """Each run's, of the residual of a measured variable and of the error of any other."""
    problem, time = plain_problem(name, by_euler), np.arange(STEPS + 1.0)
    model = problem.model
    geometry, channels = Geometry.of(model.parameters.coding), names_of(model.channels)
    true = Kinematics(euler_truth() if by_euler else fly(Turn(), time), geometry)
    exact = {output: true[output][1:] / v.size_of(output, "MKS") for output in v.OUTPUTS}
    noise = Streams(1, range(seeds)).gaussian("noise", channels, model.measurement_noise, STEPS)
    measured = np.column_stack([exact[channel] for channel in channels]) + noise
    records = Record(time[1:], model.channels, measured)
    mean: Any = testbed.estimator("smack", tolerance=1e-3).estimate_batch(problem, records).mean
    states = zip(names_of(model.states), np.moveaxis(mean, -1, 0), strict=True)
    found = Kinematics({state: x * v.size_of(state, "MKS") for state, x in states}, geometry)
    reference = exact | dict(zip(channels, np.moveaxis(measured, -1, 0), strict=True))
    errors = [
        reference[output] - found[output] / v.size_of(output, "MKS") for output in COMPARED[name]
    ]
    quantities = [v.quantity_of(output, "MKS") for output in COMPARED[name]]
    spread = wrapped(np.stack(errors, axis=-1), quantities).std(axis=1)
    return dict(zip(COMPARED[name], spread.T, strict=True))


def example_3_with_jerks() -> dict[str, Any]:
    keys = built_in_codings()["example_3"].model_dump(exclude_defaults=True)
    return keys | {"forcing": {name: {} for name in (*v.ATTITUDE_ACCELERATIONS, *v.JERK)}}


@click.command()
@click.option("--seeds", default=200, type=click.IntRange(min=1))
def main(seeds: int) -> None:
    rows = []
    for name in COMPARED:
        for rule in ("exact", "Euler"):
            for variable, ours in scatter_of_errors(name, rule == "Euler", seeds).items():
                published = ERRORS[name][1][variable][1]
                rows.append(
                    [name, variable, rule, published, *np.quantile(ours, [0.005, 0.5, 0.995])]
                )
    runs = solved(example_3_with_jerks(), range(1, seeds + 1))
    rows += [["example_3", row.variable, "jerks", *row[1:5]] for row in scatters("example_3", runs)]
    headers = ("List", "Variable", "Model", "Published", "0.5%", "Median", "99.5%")
    print(tabulate(sorted(rows, key=lambda row: row[:2]), headers, floatfmt=".3g"))


if __name__ == "__main__":
    main()
