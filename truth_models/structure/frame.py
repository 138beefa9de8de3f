"""Finite elements for a frame of straight beams in three dimensions, with nothing holding it.

The elements are Euler-Bernoulli beams with cubic shapes and consistent mass.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh, solve_triangular

from testbed.core.arrays import Floats
from truth_models.structure.modes import NormalModes

_RIGID_MODES = 6
# Of a beam's bending in one plane, for (deflection, slope × length) at each end.
_BENDING_STIFFNESS = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
_BENDING_MASS = (
    np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) / 420
)
_ROD_STIFFNESS = np.array([[1, -1], [-1, 1]])
_ROD_MASS = np.array([[2, 1], [1, 2]]) / 6


class Section(NamedTuple):
    """A cross-section that bends alike in every direction."""

    axial: float  # EA
    bending: float  # EI
    torsion: float  # GJ
    mass: float  # for each unit of length
    gyration: float  # the radius of gyration about its axis


class Lump(NamedTuple):
    mass: float
    gyration: float  # the radius of gyration about every axis


@dataclass(frozen=True)
class Frame:
    """Nodes count from 1, in the order of `places`."""

    name: str
    places: Floats  # (nodes, 3)
    beams: Sequence[tuple[int, int, Section]]
    lumps: Mapping[int, Lump] = field(default_factory=dict)

    def matrices(self) -> tuple[Floats, Floats]:
        """The stiffness and the mass, with six freedoms a node."""
        stiffness, mass = np.zeros((2, 6 * len(self.places), 6 * len(self.places)))
        for first, second, section in self.beams:
            span = self.places[second - 1] - self.places[first - 1]
            to_beam = np.kron(np.eye(4), _axes_along(span))
            freedoms = np.r_[6 * first - 6 : 6 * first, 6 * second - 6 : 6 * second]
            element = _element(section, float(np.linalg.norm(span)))
            for whole, part in zip((stiffness, mass), element, strict=True):
                whole[np.ix_(freedoms, freedoms)] += to_beam.T @ part @ to_beam
        for node, lump in self.lumps.items():
            freedoms = np.arange(6 * node - 6, 6 * node)
            mass[freedoms, freedoms] += lump.mass * np.repeat([1, lump.gyration**2], 3)
        return stiffness, mass

    def modes(self) -> NormalModes:
        stiffness, mass = self.matrices()
        squares, shapes = eigh(stiffness, mass)
        rigid = squares < len(squares) * np.finfo(float).eps * squares[-1]
        if rigid.sum() != _RIGID_MODES:
            raise ValueError(f"{self.name} has {rigid.sum()} rigid modes, so it is not one piece")
        # The solver's signs are arbitrary, and its rigid modes are mixtures with rounding in them.
        shapes *= np.sign(shapes[np.abs(shapes).argmax(axis=0), np.arange(len(squares))])
        whole = self._rigid_shapes(mass)
        shapes -= whole @ (whole.T @ mass @ shapes)
        shapes[:, rigid] = whole
        return NormalModes(
            self.name,
            numbers=tuple(range(1, len(squares) + 1)),
            frequencies=np.sqrt(np.where(rigid, 0.0, squares)),
            nodes=tuple(range(1, len(self.places) + 1)),
            shapes=shapes.reshape(len(self.places), 6, -1),
        )

    def _rigid_shapes(self, mass: Floats) -> Floats:
        """Three translations, and then three rotations about the centre of mass."""
        motions = np.tile(np.eye(6), (len(self.places), 1, 1))
        motions[:, :3, 3:] = np.cross(np.eye(3), self.places[:, np.newaxis]).swapaxes(1, 2)
        shapes = motions.reshape(-1, 6)
        factor = np.linalg.cholesky(shapes.T @ mass @ shapes)
        return np.asarray(solve_triangular(factor, shapes.T, lower=True).T)


def _axes_along(span: Floats) -> Floats:
    """Three unit vectors as rows, of which the first runs along the beam."""
    along = span / np.linalg.norm(span)
    across = np.cross(np.eye(3)[np.abs(along).argmin()], along)
    across /= np.linalg.norm(across)
    return np.array([along, across, np.cross(along, across)])


def _element(section: Section, length: float) -> tuple[Floats, Floats]:
    """Stiffness and mass (12, 12), in the beam's own axes."""
    stiffness, mass = np.zeros((2, 12, 12))
    weight = section.mass * length
    for freedom, rigidity, inertia in (
        (0, section.axial, weight),
        (3, section.torsion, weight * section.gyration**2),
    ):
        at = np.ix_([freedom, freedom + 6], [freedom, freedom + 6])
        stiffness[at], mass[at] = rigidity / length * _ROD_STIFFNESS, inertia * _ROD_MASS
    # A turn about z raises y along the beam, and a turn about y lowers z.
    for freedoms, arm in (([1, 5, 7, 11], length), ([2, 4, 8, 10], -length)):
        at, arms = np.ix_(freedoms, freedoms), np.outer([1, arm, 1, arm], [1, arm, 1, arm])
        stiffness[at] = section.bending / length**3 * arms * _BENDING_STIFFNESS
        mass[at] = weight * arms * _BENDING_MASS
    return stiffness, mass
