"""The main derivatives of the simulated aircraft."""

import pytest

LONGITUDINAL = ["CZ_alpha", "Cm_alpha", "Cm_q", "Cm_elevator"]
LATERAL = ["CY_beta", "Cl_beta", "Cl_p", "Cl_aileron", "Cn_beta", "Cn_r", "Cn_rudder"]


def assert_right(result, true, names):
    found = {name: result["derivatives"][name]["value"] for name in names}
    assert found == pytest.approx({name: true[name] for name in names}, rel=0.05)
