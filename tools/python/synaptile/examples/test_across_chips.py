"""Does an algorithm work on ten different pieces of silicon? Copy this file, and put yours in.

pytest --pyargs synaptile.examples.test_across_chips
"""

import pytest

import synaptile
from synaptile.examples.pendulum import balance, controller


@pytest.fixture(scope="module")
def program():
    return synaptile.compile(controller())


@pytest.mark.parametrize("chip_seed", range(1, 11))
def test_the_pole_stays_up(program, chip_seed):
    with synaptile.Chip(program, chip_seed=chip_seed) as chip:
        angles_rad = balance(chip, duration_s=2.0)
    assert max(abs(angle) for angle in angles_rad[-250:]) < 0.05
