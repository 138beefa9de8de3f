"""A simulated flight as a user would have it, and its main derivatives."""

import numpy as np
import pytest

import testbed
from testbed.core.quantity import names_of

LONGITUDINAL = ["CZ_alpha", "Cm_alpha", "Cm_q", "Cm_elevator"]
LATERAL = ["CY_beta", "Cl_beta", "Cl_p", "Cl_aileron", "Cn_beta", "Cn_r", "Cn_rudder"]


def simulated_flight(**parameters):
    """Its columns, and its true derivatives and states."""
    scenario = testbed.scenario("aircraft", **parameters)
    record, truth = (batch[0] for batch in scenario.simulate(testbed.Streams(3, [0])))
    values = np.column_stack([record.time, record.measurements, record.input_values])
    names = ["time", *names_of(record.channels + record.inputs)]
    true = dict(zip(names_of(truth.constants), truth.constant_values, strict=True))
    true |= dict(zip(names_of(truth.states), truth.values.T, strict=True))
    return dict(zip(names, values.T, strict=True)), true


def assert_right(result, true, names):
    found = {name: result["derivatives"][name]["value"] for name in names}
    assert found == pytest.approx({name: true[name] for name in names}, rel=0.05)
