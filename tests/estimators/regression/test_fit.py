"""The fit of given terms, against statsmodels, refits and exact arithmetic."""

import json

import mpmath
import numpy as np
import pytest
from pytest import approx
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.outliers_influence import variance_inflation_factor

from estimators.regression.options import RegressionOptions
from estimators.regression.stepwise import fit
from testbed import InputError


@pytest.fixture
def data():
    a, b, c, noise = np.random.default_rng(0).normal(size=(4, 60))
    columns = {"a": a + 3, "b": a + b, "c": c}
    return columns, 2 + a - 0.5 * c + a * b + noise


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("method", ["householder", "normal"])
def test_agrees_with_statsmodels(data, method, intercept):
    columns, y = data
    a, b, c = columns.values()
    design = np.c_[np.ones((60, int(intercept))), a, c**2, a * b]
    options = RegressionOptions(method=method, intercept=intercept)
    ours, theirs = fit(columns, y, ["a", "c^2", "a*b"], options), OLS(y, design).fit()
    assert ours.values == approx(theirs.params, rel=1e-10)
    assert ours.covariance == approx(theirs.cov_params(), rel=1e-9)
    assert ours.residuals == approx(theirs.resid, abs=1e-12)
    assert ours.predict(columns) == approx(theirs.fittedvalues, abs=1e-12)
    found = ours.statistics
    assert (found.r_squared, found.adjusted_r_squared, found.f) == approx(
        (theirs.rsquared, theirs.rsquared_adj, theirs.fvalue)
    )
    assert (found.rss, found.residual_variance) == approx((theirs.ssr, theirs.scale))
    refits = [np.linalg.lstsq(np.delete(design, k, 0), np.delete(y, k))[0] for k in range(60)]
    assert found.press == approx(np.sum((y - np.sum(design * refits, axis=1)) ** 2))
    if intercept:
        assert ours.inflation[1:] == approx(
            [variance_inflation_factor(design, k) for k in (1, 2, 3)]
        )


@pytest.mark.parametrize("stored", [False, True])
def test_a_high_polynomial_agrees_with_exact_arithmetic(stored):
    x, y = np.random.default_rng(1).uniform(3, 6, size=(2, 40))
    with mpmath.workdps(80):
        design = mpmath.matrix([[mpmath.mpf(value) ** k for k in range(10)] for value in x])
        exact = np.array(mpmath.qr_solve(design, mpmath.matrix(y))[0].tolist(), float).ravel()
    terms = [f"x^{k}" for k in range(1, 10)]
    columns = {name: x ** (k + 1) for k, name in enumerate(terms)} if stored else {"x": x}
    assert fit(columns, y, terms).values == approx(exact, rel=1e-11)
    Q, R = np.linalg.qr(np.vander(x, 10, increasing=True))
    assert np.linalg.solve(R, Q.T @ y) != approx(exact, rel=1e-9)


def test_a_column_that_is_nearly_a_power_stays_as_it_is():
    x, wobble = np.random.default_rng(2).uniform(100, 101, size=(2, 40))
    near = x**2 * (1 + 1e-12 * (wobble - 100.5))
    result = fit({"x": x, "near": near}, near, ["x", "near"])
    assert np.abs(result.residuals).max() < 1e-15


def test_other_units_give_the_same_answer(data):
    columns, y = data
    factors = np.array([1e-30, 1e9, 0.3048])
    scaled = {name: factor * columns[name] for name, factor in zip(columns, factors, strict=True)}
    one, other = fit(columns, y, list(columns)), fit(scaled, 1e20 * y, list(columns))
    for field in ("values", "sigma", "sigma_coloured"):
        assert getattr(other, field) * np.r_[1, factors] / 1e20 == approx(getattr(one, field))
    assert other.condition_number == approx(one.condition_number)


def test_constant_and_repeated_columns_are_left_out_by_name(data):
    columns, y = data
    more = {
        "flat": np.full(60, 0.1),
        "zero": np.zeros(60),
        "sum": columns["a"] - 0.3 * columns["c"],
    }
    result = fit(columns | more, y, ["flat", "a", "zero", "c", "sum", "b"])
    assert result.terms == ("intercept", "a", "c", "b")
    assert result.values == approx(fit(columns, y, ["a", "c", "b"]).values)
    assert result.warnings == (
        "'flat' is left out, because it does not vary.",
        "'zero' is left out, because it does not vary.",
        "'sum' is left out, because it is exactly collinear with 'a', 'c'.",
    )


def test_only_the_collinear_terms_are_named(data):
    columns, y = data
    columns["d"] = 1e6 * (columns["c"] + 0.05 * np.sin(np.arange(60)))
    (warning,) = fit(columns, y, list(columns)).warnings
    assert warning.startswith("Collinear terms: 'c', 'd'. ")


def test_the_causes_of_one_high_inflation_are_named_too():
    *parts, own, apart, y = np.random.default_rng(0).normal(size=(7, 2000))
    columns = dict(zip("abcd", parts, strict=True)) | {"sum": sum(parts) + 0.5 * own, "e": apart}
    result = fit(columns, y, list(columns))
    assert np.count_nonzero(result.inflation > 10) == 1
    assert result.warnings[0].startswith("Collinear terms: 'a', 'b', 'c', 'd', 'sum'. ")


def test_incomplete_rows_are_left_out_and_inputs_stay_unchanged(data):
    columns, y = data
    expected = fit({"a": columns["a"][1:-1]}, y[1:-1], ["a"])
    columns["a"][0] = y[-1] = columns["c"][5] = np.nan
    y.flags.writeable = columns["a"].flags.writeable = False
    result = fit(columns, y, ["a"])
    assert (result.rows, result.as_json()["incomplete_rows"]) == (58, 2)
    assert np.array_equal(result.covariance_coloured, expected.covariance_coloured)
    assert np.flatnonzero(np.isnan(result.residuals)).tolist() == [0, 59]


def test_a_row_that_decides_a_term_alone_leaves_no_press(data):
    result = fit({"spike": np.eye(60, dtype=int)[7]}, data[1], ["spike"])
    assert result.statistics.press is None
    assert json.dumps(result.as_json(), allow_nan=False)


@pytest.mark.parametrize(
    ("a", "y", "message"),
    [
        ([1, 2], [1, 3], "2 terms need at least 3 rows"),
        ([1, np.nan], [1, 3], "at least 2 rows"),
        ([1, 2, 3], [1, 3, 2, 4], r"column 'a' must have shape \(4,\)"),
        ([1, 2, 3, 4], [[1, 3], [2, 4]], "y must be a vector"),
        ([1, np.inf, 3], [1, 3, 2], "column 'a' is infinite at index 1"),
        ([1e200, 1, 3], [1, 3, 2], "'a' reaches 1e\\+200"),
    ],
)
def test_bad_input(a, y, message):
    with pytest.raises(InputError, match=message):
        fit({"a": a}, y, ["a"])
