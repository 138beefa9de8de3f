"""How far the derivatives would move if the sensors' biases were not quite as estimated.

An error in a bias shifts a whole record, so the regression absorbs it and no residual shows it.
Each uncertain direction is tried once: the states shift as the smoother's covariance says they
would, and the same terms are fitted again.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from estimators.chain.coefficients import Columns
from estimators.chain.reconstruction import Reconstruction
from estimators.regression.result import Regression
from testbed.core.arrays import Floats
from testbed.core.linalg import noise_columns
from testbed.core.quantity import names_of
from testbed.flight.quantities import FIRST_BIAS


def bias_effects(
    reconstruction: Reconstruction, regressions: Mapping[str, Regression]
) -> dict[str, Floats]:
    """For each response, E (terms, directions), where E E' is the covariance that biases add."""
    tables = [reconstruction.table(), *map(reconstruction.table, _shifts(reconstruction))]
    effects = {}
    for response, regression in regressions.items():
        values = np.column_stack([_refitted(table, response, regression) for table in tables])
        effects[response] = values[:, 1:] - values[:, :1]
    return effects


def _shifts(reconstruction: Reconstruction) -> Iterator[Columns]:
    estimate = reconstruction.estimate
    assert estimate.covariance is not None
    biases = FIRST_BIAS + np.flatnonzero(np.diag(estimate.covariance[-1])[FIRST_BIAS:] > 0)
    with_biases = estimate.covariance[:, :, biases]
    own = with_biases[:, biases]
    for shift in np.moveaxis(with_biases @ np.linalg.solve(own, noise_columns(own[-1])), 2, 0):
        yield dict(zip(names_of(estimate.states), shift.T, strict=True))


def _refitted(table: Columns, response: str, regression: Regression) -> Floats:
    used = ~np.isnan(regression.residuals)
    terms = np.empty((len(used), len(regression.model)))
    for index, term in enumerate(regression.model):
        terms[:, index] = term.values(table)[0]
    sizes = np.linalg.norm(terms[used], axis=0)
    return np.linalg.lstsq(terms[used] / sizes, table[response][used])[0] / sizes
