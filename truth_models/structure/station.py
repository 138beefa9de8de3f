"""A dual-keel space station of 114 nodes, in SI units.

It is a look-alike. The model in Jackson's 1988 thesis was never published, so every dimension,
stiffness and mass here is our own choice. x is the direction of flight, y runs along the main
boom, and z along the keels. Unequal payloads keep any two modes from sharing a frequency.
"""

from functools import cache
from itertools import pairwise

import numpy as np

from testbed.linear.threads import one_thread
from truth_models.structure.frame import Frame, Lump, Section
from truth_models.structure.modes import NormalModes

_Place = tuple[float, float, float]

_BAY = 5
_TRUSS = Section(axial=2e8, bending=1.3e9, torsion=2.5e8, mass=40.0, gyration=3.0)
_WING = Section(axial=5e7, bending=1.2e7, torsion=1e6, mass=18.0, gyration=2.5)
_RADIATOR = Section(axial=5e7, bending=8e6, torsion=2e6, mass=35.0, gyration=1.5)
_MAST = Section(axial=1e8, bending=4e7, torsion=2e7, mass=15.0, gyration=0.7)
_TUNNEL = Section(axial=4e9, bending=8e9, torsion=6e9, mass=300.0, gyration=1.5)

_LUMPS: dict[_Place, Lump] = {
    # Rotary joints and power equipment
    (0, -45, 0): Lump(1500, 2),
    (0, 45, 0): Lump(1500, 2),
    (0, -55, 0): Lump(2600, 2),
    (0, 55, 0): Lump(2700, 2),
    (0, -70, 0): Lump(2900, 2),
    (0, 70, 0): Lump(2500, 2),
    # Gyros, tanks, a servicing bay and payloads
    (0, -10, 0): Lump(2200, 1.5),
    (0, -20, -30): Lump(3500, 2),
    (0, 20, 25): Lump(8000, 4),
    (0, -5, -50): Lump(4500, 2),
    (0, 10, 55): Lump(3000, 2),
    (10, -10, 55): Lump(900, 1.5),
    (-10, 5, -50): Lump(600, 1.5),
    # Pressurised modules and an airlock
    (6, 0, -4): Lump(32_000, 4),
    (6, 6, -4): Lump(29_000, 4),
    (-6, 6, -4): Lump(21_000, 3.5),
    (-6, 0, -4): Lump(24_000, 3.5),
    (12, 0, -4): Lump(7000, 2),
}


def station_frame() -> Frame:
    nodes: dict[_Place, int] = {}
    beams: list[tuple[int, int, Section]] = []

    def join(section: Section, *places: _Place) -> None:
        numbers = [nodes.setdefault(place, len(nodes) + 1) for place in places]
        beams.extend((first, second, section) for first, second in pairwise(numbers))

    def boom(reach: int, z: int) -> list[_Place]:
        return [(0, y, z) for y in range(-reach, reach + 1, _BAY)]

    keels: list[list[_Place]] = [[(0, y, z) for z in range(-50, 56, _BAY)] for y in (-20, 20)]
    # This order puts the thesis's node 8 at the foot of a keel, and its node 70 near the centre.
    off_boom = [place for keel in keels for place in keel if place[2]]
    for place in (*boom(15, -50), *off_boom, *boom(15, 55), *boom(70, 0)):
        nodes[place] = len(nodes) + 1
    for truss in (*keels, boom(20, -50), boom(20, 55), boom(70, 0)):
        join(_TRUSS, *truss)
    for index, (y, side) in enumerate((y, side) for y in (-70, -55, 55, 70) for side in (-1, 1)):
        length = 30 + 0.3 * index
        join(_WING, (0, y, 0), (0, y, side * length / 2), (0, y, side * length))
    for y, length in ((-35, 16), (35, 17)):
        join(_RADIATOR, (0, y, 0), (-length / 2, y, 0), (-length, y, 0))
    join(_TUNNEL, (0, 0, 0), (6, 0, -4), (6, 6, -4), (-6, 6, -4), (-6, 0, -4), (0, 0, 0))
    join(_TUNNEL, (6, 6, -4), (0, 5, 0), (-6, 6, -4))
    join(_TUNNEL, (6, 0, -4), (12, 0, -4))
    join(_MAST, (0, -10, 55), (5, -10, 55), (10, -10, 55))
    join(_MAST, (0, 5, -50), (-5, 5, -50), (-10, 5, -50))
    lumps = {nodes[place]: lump for place, lump in _LUMPS.items()}
    return Frame("the station", np.array(list(nodes), float), beams, lumps)


@cache
def station_modes() -> NormalModes:
    with one_thread():
        return station_frame().modes()
