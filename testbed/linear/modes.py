"""The modes of a linear model: groups of states that its dynamics do not couple to any other."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from testbed.core.arrays import Floats, Indices
from testbed.core.model import Model
from testbed.core.quantity import Named
from testbed.linear.system import System, blocks_of

MOST_MODAL_STATES = 2000
# A pole this close to the unit circle is on it, but for rounding.
UNDAMPED = 1e-11


class Mode(NamedTuple):
    number: int
    rows: Indices
    frequency: float  # Hz, undamped; the lowest, if it has more than two states


class ModalModel(Model):
    """A linear model in discrete time that knows its modes, its loads and what it is watched for.

    A column of `system.G` is one load, and the rows of `response` give the motion that matters.
    """

    _MOST_STATES = MOST_MODAL_STATES

    system: System
    modes: tuple[Mode, ...]
    response: csr_array
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        system: System,
        step: float,
        states: Named,
        channels: Named,
        *,
        modes: Sequence[Mode],
        response: Floats,
        notes: Sequence[str] = (),
    ) -> Self:
        Q, R = system.G @ system.G.T, system.V @ system.V.T
        model = cls.linear(
            states=states, channels=channels, F=system.F, H=system.H, Q=Q, R=R, step=step
        )
        model.system, model.modes, model.notes = system, tuple(modes), tuple(notes)
        model.response = csr_array(response[response.any(axis=1)])
        return model


@np.errstate(divide="ignore")
def modes_of(dynamics: Floats, step: float | None) -> tuple[Mode, ...]:
    """Numbered from 1 by rising frequency. `step` is None for continuous time."""
    blocks, frequencies = blocks_of(dynamics), []
    for rows in blocks:
        poles = np.linalg.eigvals(dynamics[np.ix_(rows, rows)]).astype(complex)
        rates = np.abs(poles) if step is None else np.abs(np.log(poles)) / step
        frequencies.append(float(rates.min()) / (2 * np.pi))
    order = np.argsort(frequencies, kind="stable")
    return tuple(Mode(rank + 1, blocks[i], frequencies[i]) for rank, i in enumerate(order))


def rows_of_modes(modes: Sequence[Mode]) -> Indices:
    return np.sort(np.concatenate([np.empty(0, np.intp), *(mode.rows for mode in modes)]))


def largest_pole(F: Floats, rows: Indices) -> float:
    return float(np.abs(np.linalg.eigvals(F[np.ix_(rows, rows)])).max(initial=0))


def decays(F: Floats, mode: Mode) -> bool:
    return largest_pole(F, mode.rows) < 1 - UNDAMPED
