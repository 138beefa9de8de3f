import numpy as np
import pytest

import testbed
from testbed.core.quantity import names_of
from testbed.flight.jetstream import MASS_AND_INERTIA, geometry


@pytest.fixture(scope="session")
def flight():
    """The columns of one simulated flight, and its true derivatives and states."""
    record, truth = (b[0] for b in testbed.scenario("aircraft").simulate(testbed.Streams(3, [0])))
    values = np.column_stack([record.time, record.measurements, record.input_values])
    names = ["time", *names_of(record.channels + record.inputs)]
    true = dict(zip(names_of(truth.constants), truth.constant_values, strict=True))
    true |= dict(zip(names_of(truth.states), truth.values.T, strict=True))
    return dict(zip(names, values.T, strict=True)), true


@pytest.fixture(scope="session")
def jetstream():
    return MASS_AND_INERTIA | geometry()


@pytest.fixture
def saved(tmp_path):
    def save(columns, without=()):
        kept = {name: values for name, values in columns.items() if name not in without}
        path, values = tmp_path / "flight.csv", np.column_stack(list(kept.values()))
        np.savetxt(path, values, delimiter=",", header=",".join(kept), comments="")
        return path

    return save
