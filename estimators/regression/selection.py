"""Efroymson's search: drop the weakest term if it fails its F test, or else add the strongest."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from estimators.regression.design import Design
from estimators.regression.goodness import fit_statistics
from estimators.regression.options import RegressionOptions
from estimators.regression.result import Step
from estimators.regression.subspace import Subspace
from testbed.core.arrays import Floats


class Search:
    """A model that starts with the held terms, and changes by one term at a time.

    Each term has a direction: its part that the model's other terms do not explain. Its gain is
    the square of y along that direction, and its partial F is the gain over the noise's variance
    there. `noise` is the covariance in the subspace's coordinates, or None for white noise.
    """

    def __init__(
        self, design: Design, subspace: Subspace, held: Sequence[int], noise: Floats | None = None
    ) -> None:
        self.design, self.subspace, self.noise = design, subspace, noise
        self._held = len(held)
        self.model = list(held)
        self.steps: list[Step] = []
        self._assess()

    @property
    def chosen(self) -> list[int]:
        """The model's terms that are not held."""
        return self.model[self._held :]

    def run(self, options: RegressionOptions, start: Sequence[int] = ()) -> None:
        """Search from the model with the terms in `start`, which may leave again."""
        if start:
            self.model += start
            self._assess()
        least_gain = options.min_gain * self.subspace.variations[-1]
        self._leverages = np.square(self.subspace.axes @ self.fit.basis).sum(axis=1)
        visited = {frozenset(self.model)}
        while True:
            useful = (self._gains > 0) & (self._gains >= least_gain)
            stays = useful & (self.f >= options.f_to_stay)
            weak = [term for term in self.chosen if not stays[term]]
            # No term enters to make a model that was tried before, so the search cannot cycle.
            strong = [
                term
                for term in np.flatnonzero(useful & (self.f >= options.f_enter)).tolist()
                if frozenset([*self.model, term]) not in visited
            ]
            if weak:
                self._step("remove", min(reversed(weak), key=lambda term: self.f[term]))
            elif strong:
                self._step("add", self._strongest(strong))
            else:
                return
            visited.add(frozenset(self.model))

    def _strongest(self, terms: list[int]) -> int:
        """Of terms that differ only by rounding, such as a column and its copy, the first."""
        lengths = np.sqrt(self._gains[terms])
        return terms[np.argmax(lengths >= lengths.max() - np.sqrt(self.fit.rounding[-1]))]

    def _step(self, action: Literal["add", "remove"], term: int) -> None:
        f, axes = float(self.f[term]), self.subspace.axes
        leverages = np.square(axes @ self._directions[:, term])
        if action == "add":
            self.model.append(term)
            self._leverages += leverages
        else:
            self.model.remove(term)
            self._leverages -= leverages
        self._assess()
        statistics = fit_statistics(
            self.design,
            len(self.model),
            axes @ self.fit.remainders[:, -1],
            self._leverages,
            float(self.subspace.variations[-1]),
            float(self.fit.rounding[-1]),
        )
        self.steps.append(Step(action, self.design.terms[term].name, f, statistics))

    def _assess(self) -> None:
        """Find each term's F to leave or to enter. It is NaN for one that cannot enter."""
        fit = self.fit = self.subspace.project(self.model)
        inside = np.zeros(len(self.design.terms), bool)
        inside[self.model] = True
        freedom = self.design.rows - len(self.model) - ~inside
        possible = inside | (~fit.explained[:-1] & (freedom > 0))

        directions = fit.remainders[:, :-1].copy()
        directions[:, self.model] = fit.basis @ fit.inverse.T
        directions /= np.where(possible, np.linalg.norm(directions, axis=0), np.inf)
        residual = fit.remainders[:, -1]
        along = np.where(inside, self.subspace.columns[:, -1] @ directions, residual @ directions)
        self._directions = directions
        self._gains = np.where(along**2 > fit.rounding[-1], along**2, 0.0)

        freedom = np.maximum(freedom, 1)
        if self.noise is None:
            left = residual[:, np.newaxis] - directions * np.where(inside, 0.0, along)
            variances = np.square(left).sum(axis=0) / freedom
        else:
            variances = (directions * (self.noise @ directions)).sum(axis=0)
        # The floor gives an exact fit a huge F in place of an infinite one.
        variances = np.maximum(variances, fit.rounding[-1] / freedom)
        self.f = np.where(possible, self._gains / np.where(variances > 0, variances, 1), np.nan)
