import numpy as np
import pandas as pd
import pytest
from pytest import approx

import testbed
from tests.support.synthetic import normal


@pytest.mark.parametrize(("h", "v"), [("h (m)", "v [m/s]"), ("flap (left)", "flap (right)")])
def test_brackets_in_a_name_are_repeated_in_its_covariances(tmp_path, h, v):
    errors = normal(3, 200)
    clock = {"run": np.arange(200) // 5, "time": np.arange(200) % 5}
    estimates = {h: errors[0], v: errors[1], f"innovation.{h}": errors[2]}
    estimates |= {f"cov.{h}.{h}": 2, f"cov.{h}.{v}": 1, f"cov.{v}.{v}": 3}
    estimates |= {f"innovation_cov.{h}.{h}": 4}
    pd.DataFrame(clock | estimates).to_csv(tmp_path / "e.csv", index=False)
    pd.DataFrame(clock | {h: 0, v: 0}).to_csv(tmp_path / "t.csv", index=False)
    scores = testbed.score(tmp_path / "e.csv", tmp_path / "t.csv").cases[0]["scores"]
    weighted = np.linalg.solve([[2, 1], [1, 3]], errors[:2])
    assert scores["nees"]["value"] == approx(np.mean(errors[:2] * weighted))
    assert scores["nis"]["value"] == approx(np.mean(errors[2] ** 2) / 4)
