"""The frame model against the closed forms of a beam, and the station's modes."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.signal import dlsim
from scipy.spatial.transform import Rotation

from truth_models.structure.frame import Frame, Lump, Section
from truth_models.structure.response import modal_step, respond
from truth_models.structure.station import station_frame, station_modes

LENGTH = 12.0


def beam(section, elements=20, direction=(1, 2, -2)):
    along = np.array(direction) / np.linalg.norm(direction)
    places = np.linspace(0, LENGTH, elements + 1)[:, None] * along + [3, -1, 5]
    return Frame("the beam", places, [(k, k + 1, section) for k in range(1, elements + 1)])


def free_free_roots(count):
    middles = (np.arange(count) + 1.5) * np.pi
    return np.array([brentq(lambda x: np.cos(x) * np.cosh(x) - 1, m - 1, m + 1) for m in middles])


@pytest.mark.parametrize("direction", [(1, 0, 0), (0, 0, 1), (1, 2, -2)])
def test_a_free_beam_bends_at_the_closed_form_frequencies_in_both_planes(direction):
    section = Section(axial=1e9, bending=2e3, torsion=1e6, mass=3.0, gyration=0.05)
    exact = (free_free_roots(5) / LENGTH) ** 2 * np.sqrt(section.bending / section.mass)
    found = beam(section, direction=direction).modes().frequencies
    assert (found[:6] == 0).all()
    assert found[6:16] == pytest.approx(np.repeat(exact, 2), rel=1e-3)
    assert beam(section, elements=3).modes().frequencies[14] != pytest.approx(exact[4], rel=0.01)


def test_a_free_beam_stretches_and_twists_at_the_closed_form_frequencies():
    section = Section(axial=300.0, bending=1e7, torsion=0.27, mass=3.0, gyration=0.1)
    stretch, twist = 10 * np.pi / LENGTH, 3 * np.pi / LENGTH
    found = beam(section, elements=40).modes().frequencies[6:10]
    assert found == pytest.approx([twist, 2 * twist, 3 * twist, stretch], rel=3e-3)


def test_two_heavy_ends_on_a_light_beam_are_a_spring_and_two_masses():
    section = Section(axial=1e3, bending=1e7, torsion=1e7, mass=1e-2, gyration=1.0)
    lumps = {1: Lump(200.0, 1.0), 2: Lump(600.0, 1.0)}
    frame = Frame("the pair", np.array([[0, 0, 0], [0, 2.0, 0]]), [(1, 2, section)], lumps)
    assert frame.modes().frequencies[6] == pytest.approx(np.sqrt(500 / 150), rel=1e-4)


def test_a_frame_in_two_pieces_is_refused():
    whole = beam(Section(1e6, 1e3, 1e3, 1.0, 0.1), elements=3)
    with pytest.raises(ValueError, match="12 rigid modes"):
        Frame("the beam", whole.places, whole.beams[::2]).modes()


def test_the_station_has_six_rigid_modes_and_mass_orthonormal_shapes():
    stiffness, mass = station_frame().matrices()
    modes = station_modes()
    shapes = modes.shapes.reshape(684, -1)[:, :106]
    assert len(modes.nodes) == 114
    assert (modes.frequencies == 0).sum() == 6
    assert np.linalg.matrix_rank(stiffness) == 684 - 6
    assert shapes.T @ mass @ shapes == pytest.approx(np.eye(106), abs=1e-10)
    squares = np.diag(modes.frequencies[:106] ** 2)
    assert shapes.T @ stiffness @ shapes == pytest.approx(squares, abs=1e-6)


def test_the_stations_frequencies_do_not_depend_on_how_it_is_turned():
    frame = station_frame()
    places = Rotation.from_rotvec([0.3, -1.1, 0.7]).apply(frame.places)
    turned = Frame("the station", places, frame.beams, frame.lumps).modes()
    assert turned.frequencies[:106] == pytest.approx(station_modes().frequencies[:106], rel=1e-7)


@pytest.mark.parametrize("damping", [0.0, 0.005, 0.9])
@pytest.mark.parametrize("frequency", [0.0, 1e-3, 1.5, 400.0])
def test_a_modes_step_is_the_matrix_exponential(frequency, damping):
    joint = [[0, 1, 0], [-(frequency**2), -2 * damping * frequency, 1], [0, 0, 0]]
    exact = expm(0.05 * np.array(joint))
    transition, gain = modal_step(frequency, damping, 0.05)
    assert transition == pytest.approx(exact[:2, :2], rel=1e-9, abs=0)
    assert gain == pytest.approx(exact[:2, 2], rel=1e-9, abs=0)


def test_the_response_is_scipys():
    draw = np.random.default_rng(1).standard_normal
    F, G, H = draw((5, 5)) * (draw((5, 5)) > 0) / 3, draw((5, 2)), draw((3, 5))
    start, loads = draw((1, 5)), draw((1, 30, 2))
    path, outputs = respond(F, G, H, start, loads)
    _, y, x = dlsim((F, G, H, np.zeros((3, 2)), 1), np.vstack([loads[0], [0, 0]]), x0=start[0])
    assert path[0] == pytest.approx(x[1:])
    assert outputs[0] == pytest.approx(y[1:])
