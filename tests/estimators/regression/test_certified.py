"""NIST's certified regressions by each route that a user might take, and Hald's steps."""

import re

import numpy as np
import pytest
from pytest import approx

from estimators.regression.command import regress
from testbed import InputError

NAMES = ["Filip", "Longley", "NoInt1", "NoInt2", "Norris", "Pontius"]
NAMES += [f"Wampler{number}" for number in range(1, 6)]


def digits(found, certified):
    """NIST's log relative error, of the worst entry."""
    errors = np.abs(found - certified) / np.where(certified == 0, 1, np.abs(certified))
    return -np.log10(max(errors.max(), 1e-15))


class Case:
    def __init__(self, recorded, name):
        self.path = recorded / "nist_strd" / f"{name}.dat"
        lines = self.path.read_text().splitlines()
        certified = [line.split()[1:] for line in lines[:60] if re.match(r"\s+B\d+ ", line)]
        self.values, self.sigma = np.array(certified, float).T
        self.r_squared = float(re.search(r"R-Squared\s+(\S+)", "\n".join(lines))[1])
        data = np.loadtxt(lines[60:])
        self.intercept = "NoInt" not in name
        self.degree = 1 if name == "Longley" else len(self.values) - self.intercept
        self.y = data[:, 0]
        self.terms = np.hstack([data[:, 1:] ** (k + 1) for k in range(self.degree)])

    def plain_qr(self):
        design = np.c_[np.ones((len(self.y), int(self.intercept))), self.terms]
        Q, R = np.linalg.qr(design)
        values = np.linalg.solve(R, Q.T @ self.y)
        variance = np.sum((self.y - design @ values) ** 2) / (len(self.y) - len(values))
        return values, np.sqrt(variance * np.sum(np.linalg.inv(R) ** 2, axis=1))

    def as_csv(self, folder, form):
        header = ",".join(["y", *(f"c{k}" for k in range(self.terms.shape[1]))])
        table = np.c_[self.y, self.terms]
        np.savetxt(folder / "data.csv", table, form, ",", header=header, comments="")
        return folder / "data.csv"


@pytest.mark.parametrize("route", ["degree", "spelt out", "%.17g", "%.15g"])
@pytest.mark.parametrize("name", NAMES)
def test_nist_has_the_digits_of_plain_qr(recorded, tmp_path, name, route):
    case = Case(recorded, name)
    path, choices = case.path, {"degree": case.degree}
    if route == "spelt out" and name != "Longley":
        choices = {"x": [f"x^{k + 1}" for k in range(case.degree)]}
    elif route.startswith("%"):
        path, choices = case.as_csv(tmp_path, route), {}
    result = regress(path, "y", all_terms=True, intercept=case.intercept, **choices)
    values, sigma = case.plain_qr()
    assert digits(result.values, case.values) >= max(digits(values, case.values) - 0.5, 8)
    assert digits(result.sigma, case.sigma) >= max(digits(sigma, case.sigma) - 0.5, 13)
    assert result.statistics.r_squared == approx(case.r_squared, rel=1e-11)


@pytest.mark.parametrize("name", ["Wampler1", "Wampler2"])
def test_an_exact_fit_takes_no_further_terms(recorded, name):
    true = ("x", "x^2", "x^3", "x^4", "x^5")
    result = regress(Case(recorded, name).path, "y", hold=true, degree=12, f_enter=0)
    assert result.terms == ("intercept", *true)
    assert "exact" in result.warnings[0]


def test_the_normal_equations_own_up_to_lost_digits(recorded):
    longley, filip = Case(recorded, "Longley"), Case(recorded, "Filip")
    result = regress(longley.path, "y", all_terms=True, method="normal")
    assert digits(result.values, longley.values) > 10
    assert "Collinear terms: 'x1', 'x2'" in result.warnings[0]
    result = regress(filip.path, "y", all_terms=True, method="normal", degree=6)
    assert "keep only about" in result.warnings[-1]
    with pytest.raises(InputError, match="lose nearly every digit"):
        regress(filip.path, "y", all_terms=True, method="normal", degree=10)


@pytest.mark.parametrize("method", ["householder", "normal"])
def test_halds_steps(recorded, method):
    result = regress(recorded / "small" / "hald_cement.csv", "y", method=method)
    assert [(step.action, step.term, round(step.f, 2)) for step in result.steps] == [
        ("add", "x4", 22.80),
        ("add", "x1", 108.22),
        ("add", "x2", 5.03),
        ("remove", "x4", 1.86),
    ]
    assert result.values == approx([52.57735, 1.46831, 0.66225], abs=5e-6)
    assert not result.warnings
