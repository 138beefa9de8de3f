"""The files that a program is given for one run, and the table that it gives back."""

from pathlib import Path

import numpy as np

from testbed.core.arrays import Floats
from testbed.core.estimate import Estimate
from testbed.core.model import Model, Problem, is_given_by_matrices
from testbed.core.quantity import Quantities, Quantity, names_of
from testbed.core.record import Record
from testbed.engine.workspace import model_columns
from testbed.errors import InputError, listing
from testbed.io.estimate_table import EstimateTable, channel_names, has_variance, state_names
from testbed.io.run_table import RunBatch, RunTable
from testbed.io.run_writer import RunWriter

# Room for a time printed to six digits, as by C's %g, or to six decimals, as by %f.
_TIME_DIGITS, _TIME_DECIMALS = 5.1e-6, 5.1e-7


def in_order_of(model: Model, record: Record) -> Record:
    """So that the columns match the rows of the problem's matrices, which have no names."""
    measured, inputs = model_columns(model, record)
    return Record(record.time, model.channels, measured, inputs=model.inputs, input_values=inputs)


def write_measurements(path: Path, record: Record) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        RunWriter(stream, path).write(np.array([0]), record.as_batch())


def write_problem(path: Path, problem: Problem) -> None:
    """A line for each matrix: its name, its rows, its columns, and its numbers row by row."""
    model = problem.model
    matrices: dict[str, Floats | float] = {
        "t0": problem.prior_time,
        "x0": problem.prior_mean[:, np.newaxis],
        "P0": problem.prior_covariance,
        "Q": model.process_noise,
        "R": model.measurement_noise,
        "step": model.step or 0.0,
    }
    if is_given_by_matrices(model):
        matrices |= {name: getattr(model.parameters, name) for name in ("F", "B", "H")}
    with path.open("w", encoding="ascii", newline="") as stream:
        for name, values in matrices.items():
            matrix = np.atleast_2d(values)
            print(name, *matrix.shape, *matrix.ravel().tolist(), file=stream)


def read_estimates(path: Path, model: Model, time: Floats, smoothed: bool) -> Estimate:
    """Beyond the model's states, a column counts as a state if it has a variance."""
    source = RunTable(path, None, None)
    _check_times(source, time)
    columns = state_names(source)
    states = [
        quantity
        for name in columns
        for quantity in [_quantity(name, model.states)]
        if quantity in model.states or has_variance(source, name)
    ]
    channels = [_quantity(name, model.channels) for name in channel_names(source)]
    if not channels and not set(states) & set(model.states):
        raise InputError(
            f"{path}: it has none of the states {listing(names_of(model.states))}. "
            f"Its columns are {listing(source.table.names)}"
        )
    table = EstimateTable(source, states, channels)
    if table.covariance is not None and table.unclaimed:
        names = listing(states[index].name for index in table.unclaimed)
        raise InputError(f"{path}: it has a variance for some states, but none for {names}")
    return table.batch(RunBatch(np.array([0]), time, np.arange(len(time))), smoothed)


def _quantity(name: str, known: Quantities) -> Quantity:
    matches = [quantity for quantity in known if quantity.name.casefold() == name.casefold()]
    return min(matches, key=lambda quantity: quantity.name != name, default=Quantity(name))


def _check_times(source: RunTable, time: Floats) -> None:
    if len(source.seconds) != len(time):
        raise InputError(
            f"{source.path}: it has {len(source.seconds):,} rows, "
            f"and needs one for each of the {len(time):,} rows of measurements"
        )
    wrong = ~np.isclose(source.seconds, time, _TIME_DIGITS, _TIME_DECIMALS)
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"{source.path}: row {row + 1} has the time {source.seconds[row]:.10g}, "
            f"where the measurements have {time[row]:.10g}"
        )
