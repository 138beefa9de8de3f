"""The Cramér-Rao bound of a large linear model, at a selection of its times.

A step of the Riccati recursion costs n³, and so does a jump over any number of steps.
"""

from functools import cache

import numpy as np

from testbed.core.arrays import Floats
from testbed.core.linalg import noise_columns
from testbed.core.model import Problem
from testbed.core.record import Record
from testbed.linear.modes import ModalModel
from testbed.linear.roots import sigmas
from testbed.linear.spans import Span
from testbed.scores.bound import Bound
from testbed.scores.timeline import Timeline

_SMALL_MODEL = 30
# The times, multiplied by n³. This is about two seconds' work.
_EFFORT = 2e9
_FEWEST_TIMES = 8


def suits_doubling(problem: Problem, record: Record) -> bool:
    model = problem.model
    is_large = isinstance(model, ModalModel) and len(model.states) > _SMALL_MODEL
    return is_large and not np.isnan(record.measurements).any()


def bound_by_doubling(problem: Problem, time: Floats) -> Bound:
    """The last time is always among them, and all are times that reports plot."""
    model = problem.model
    assert isinstance(model, ModalModel) and model.step is not None
    n, plotted = len(model.states), Timeline(time).curve_time
    stride = -(-len(plotted) // max(int(_EFFORT / n**3), _FEWEST_TIMES))
    chosen = plotted[::-stride][::-1]
    jump = cache(Span.of_step(model.system).repeated)
    root, variances = noise_columns(problem.prior_covariance), []
    for steps in np.diff(np.rint((chosen - problem.prior_time) / model.step), prepend=0):
        root = jump(int(steps)).applied_to(root)
        variances.append(sigmas(root) ** 2)
    return Bound(chosen, model.states, np.array(variances), np.zeros(n), is_sparse=True)
