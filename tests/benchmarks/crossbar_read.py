#!/usr/bin/env python3
"""Times a noisy read of a 512 x 512 crossbar, against NumPy and, if it is installed, aihwkit.

Each has one thread and 32-bit weights, and reads one vector at a time, as a clocked loop must. A read is an
8-bit DAC, the product, independent Gaussian noise on each device (which adds up to one draw for each column),
and an 8-bit ADC. Synaptile's time is that of a whole step, with its input memory, neurons and energy account.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import importlib.util
import math
import sys
import time
from collections.abc import Callable

import numpy as np
from harness import in_turns, state
from numpy.typing import NDArray

import synaptile

SIZE = 512
FRAMES = 100
READS = 10_000
CODES = 127  # on each side of zero
ADC_HIGH = 4
READ_NOISE = 0.002  # of a device's highest conductance, which stands for a weight of 1.5
WEIGHT_NOISE = READ_NOISE * 1.5 * math.sqrt(2)  # of a pair

Floats = NDArray[np.float32]
Reader = Callable[[int], Floats]  # makes so many reads, round the frames, and returns the last


def synaptile_reader(weights: Floats, frames: Floats) -> Reader:
    quiet = {"record_every": 0, "record_winners": False, "size": SIZE, "clock_hz": 1}
    netlist = synaptile.Netlist()
    netlist.add("tile", name="frames", playback={"pattern": [{"values": frames.ravel().tolist()}]}, **quiet)
    netlist.add(
        "tile",
        name="array",
        weights=[{"values": weights.ravel().tolist()}],
        hardware={"device": {"kind": "IDEAL", "read_noise": READ_NOISE}, "adc": {"high": ADC_HIGH}},
        **quiet,
    )
    chip = synaptile.Chip(netlist.add("link", source="frames", target="array"))

    def read(count: int) -> Floats:
        chip.run(count)
        return np.asarray(chip.outputs("array"), np.float32)

    return read


def numpy_reader(weights: Floats, frames: Floats) -> Reader:
    """It works in place, in codes, and draws its noise for many reads at once. It does not count clips."""
    random = np.random.Generator(np.random.SFC64(1))
    scaled = weights / np.float32(ADC_HIGH)
    rows, columns, noise = np.empty(SIZE, np.float32), np.empty(SIZE, np.float32), np.empty_like(frames)
    high, low, step = (np.array(value, np.float32) for value in (CODES, -CODES, ADC_HIGH / CODES))

    def to_codes(values: Floats) -> None:
        np.maximum(np.minimum(np.rint(values, out=values), high, out=values), low, out=values)

    def read(count: int) -> Floats:
        for _ in range(count // FRAMES):
            random.standard_normal(dtype=np.float32, out=noise)
            for frame, draws in zip(frames, noise, strict=True):
                to_codes(np.multiply(frame, high, out=rows))
                np.dot(rows, scaled, out=columns)
                np.multiply(draws, WEIGHT_NOISE / ADC_HIGH * math.sqrt(rows.dot(rows)), out=draws)
                to_codes(np.add(columns, draws, out=columns))
                np.multiply(columns, step, out=columns)
        return columns.copy()

    return read


def aihwkit_reader(weights: Floats, frames: Floats) -> Reader:
    """It calls the C++ tile directly, with no scaling of inputs or outputs."""
    import torch
    from aihwkit.simulator import configs, tiles

    torch.set_num_threads(1)
    forward = configs.IOParameters(
        inp_res=1 / (2 * CODES),
        out_res=1 / (2 * CODES),
        out_bound=ADC_HIGH,
        out_noise=0.0,
        w_noise=WEIGHT_NOISE,
        w_noise_type=configs.WeightNoiseType.ADDITIVE_CONSTANT,
        bound_management=configs.BoundManagementType.NONE,
        noise_management=configs.NoiseManagementType.NONE,
    )
    tile = tiles.AnalogTile(
        SIZE, SIZE, configs.SingleRPUConfig(device=configs.IdealDevice(), forward=forward)
    )
    tile.set_weights(torch.from_numpy(weights.T.copy()))
    inputs, core = list(torch.from_numpy(frames)[:, None]), tile.tile

    def read(count: int) -> Floats:
        for step in range(count):
            outputs = core.forward(inputs[step % FRAMES], False, False, False, True, False)
        return np.asarray(outputs[0])

    return read


def check_error(name: str, read: Reader, weights: Floats, frame: Floats) -> None:
    """All must scatter about the true product as the noise and the ADC's rounding predict."""
    rounded = np.rint(frame * CODES) / CODES
    error = np.sqrt(np.mean([(read(FRAMES) - rounded @ weights) ** 2 for _ in range(20)]))
    expected = math.sqrt(WEIGHT_NOISE**2 * (rounded @ rounded) + (ADC_HIGH / CODES) ** 2 / 12)
    if not abs(error / expected - 1) < 0.03:
        sys.exit(f"{name}'s RMS error is {error:.4g}, and should be {expected:.4g}")


def timer(read: Reader) -> Callable[[], float]:
    def read_s() -> float:
        began = time.process_time()
        read(READS)
        return (time.process_time() - began) / READS

    return read_s


def main() -> None:
    random = np.random.default_rng(1)
    weights = random.normal(0, SIZE**-0.5, (SIZE, SIZE)).astype(np.float32)
    frames = random.uniform(-1, 1, (FRAMES, SIZE)).astype(np.float32)
    readers = {"Synaptile": synaptile_reader(weights, frames), "NumPy": numpy_reader(weights, frames)}
    if importlib.util.find_spec("aihwkit"):
        readers["aihwkit"] = aihwkit_reader(weights, frames)
    else:
        print("aihwkit is not installed, and is left out")
    for name, read in readers.items():
        check_error(name, read, weights, frames[-1])
    read_s = in_turns({name: timer(read) for name, read in readers.items()})
    for name, seconds in read_s.items():
        state(f"{name}'s read", 1e6 * seconds, "µs")
    for name in list(readers)[1:]:
        state(f"Synaptile's speed over {name}'s", read_s[name] / read_s["Synaptile"], at_least=2)


if __name__ == "__main__":
    main()
