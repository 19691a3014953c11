"""Spiking neurons on the chip balance an inverted pendulum, in a closed loop.

python -m synaptile.examples.pendulum                   # in this process
python -m synaptile.examples.pendulum 127.0.0.1:7070    # on a `synaptile serve`
"""

import math
import sys

import numpy as np

import synaptile

STEP_S = 0.002
SENSORS = 32  # channels for each direction
MOTORS = 32
GRAVITY_PER_S2 = 9.81  # over a length of 1 m
LOOK_AHEAD_S = 0.25  # the sensors report where the pole is heading
SENSOR_HZ_PER_RAD = 1500.0
KICK_RAD_PER_S = 0.012  # of each motor spike


def controller() -> synaptile.Netlist:
    """Each side's sensors excite its motors and inhibit the other side's."""
    netlist = synaptile.Netlist("pendulum")
    for side in ("left", "right"):
        netlist.input(f"leans_{side}", SENSORS).population(f"catch_{side}", MOTORS)
    for side, other in (("left", "right"), ("right", "left")):
        netlist.projection(
            f"leans_{side}", f"catch_{side}", dendrite="AMPA", weight_pa=40, fan_in={"count": 16}
        )
        netlist.projection(
            f"leans_{side}", f"catch_{other}", dendrite="GABA", weight_pa=40, fan_in={"count": 16}
        )
    return netlist


def balance(chip: synaptile.Client, duration_s: float = 3.0, angle_rad: float = 0.2) -> list[float]:
    """Returns the angle after each step. Right is positive."""
    random = np.random.default_rng(1)
    speed_rad_per_s, angles = 0.0, []
    for _ in range(round(duration_s / STEP_S)):
        lean_rad = angle_rad + LOOK_AHEAD_S * speed_rad_per_s
        channels = np.flatnonzero(random.random(SENSORS) < abs(lean_rad) * SENSOR_HZ_PER_RAD * STEP_S)
        times_s = chip.time_s + STEP_S * random.random(len(channels))
        spikes = chip.run(STEP_S, send={"leans_right" if lean_rad > 0 else "leans_left": (times_s, channels)})

        speed_rad_per_s += KICK_RAD_PER_S * (len(spikes["catch_left"]) - len(spikes["catch_right"]))
        speed_rad_per_s += GRAVITY_PER_S2 * math.sin(angle_rad) * STEP_S
        angle_rad += speed_rad_per_s * STEP_S
        angles.append(angle_rad)
    return angles


def main() -> None:
    with synaptile.connect(sys.argv[1]) if len(sys.argv) > 1 else synaptile.Chip(controller()) as chip:
        chip.load(controller())  # a server starts with a netlist of its own
        angles = balance(chip)
        for step in range(0, len(angles), 150):
            print(f"{step * STEP_S:4.1f} s  {math.degrees(angles[step]):6.2f}°")
        print(f"{chip.counters()['spikes']} spikes")


if __name__ == "__main__":
    main()
