import numpy as np
import pytest

from testbed.flight.jetstream import MASS_AND_INERTIA, geometry
from tests.support.flights import simulated_flight


@pytest.fixture(scope="session")
def flight():
    return simulated_flight()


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
