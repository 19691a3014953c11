"""Turns what users pass into the protocol's numbers. Nothing is cast silently."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

LAST_TIME_S = 4e9
FilePath = str | os.PathLike[str]


def out_of_range(what: str, value: object, remedy: str) -> InputError:
    return InputError(f"{what}: {value} is out of range; {remedy} [out-of-range]", "out-of-range")


def nanoseconds(seconds: float, what: str) -> int:
    """To the nearest, halves upwards."""
    if not 0 <= float(seconds) <= LAST_TIME_S:
        raise out_of_range(what, seconds, f"use 0 to {LAST_TIME_S:g} seconds")
    return math.floor(float(seconds) * 1e9 + 0.5)


def times_ns(seconds: ArrayLike, what: str) -> NDArray[np.int64]:
    values = np.asarray(seconds, dtype=np.float64)
    if values.size > 0:
        nanoseconds(values.min(), what)
        nanoseconds(values.max(), what)
    return (values * 1e9 + 0.5).astype("<i8")


def whole_numbers(numbers: ArrayLike, what: str) -> NDArray[np.int64]:
    values = np.asarray(numbers)
    if values.dtype.kind == "i" or values.size == 0:
        return values.astype("<i8", copy=False)
    if values.dtype.kind not in "uf":
        raise InputError(f"{what}: these are of type {values.dtype}; give whole numbers [bad-request]")
    wrong = ~((np.floor(values) == values) & (np.abs(values.astype(np.float64)) < 2**53))
    if wrong.any():
        raise out_of_range(what, values[wrong].flat[0], "use whole numbers")
    return values.astype("<i8")


def events(name: str, times_s: ArrayLike, channels: ArrayLike) -> dict[str, Any]:
    """One time serves for many channels, and one channel for many times."""
    times, members = times_ns(times_s, "times_s"), whole_numbers(channels, "channels")
    if times.shape != members.shape:
        if times.ndim > 0 and members.ndim > 0:
            raise InputError(
                f'input "{name}": times_s has shape {times.shape} and channels {members.shape}; '
                "give one of each for every event [size-mismatch]",
                "size-mismatch",
            )
        times, members = np.broadcast_arrays(times, members)
    return {"input": name, "times_ns": times.tobytes(), "channels": members.tobytes()}


def floats(values: ArrayLike) -> bytes:
    with np.errstate(over="ignore"):  # the chip refuses the infinity by name
        return np.asarray(values, dtype="<f4").tobytes()


def file(source: FilePath | bytes) -> dict[str, Any]:
    if isinstance(source, bytes):
        return {"contents": source}
    try:
        return {"contents": Path(source).read_bytes(), "name": os.fspath(source)}
    except OSError as error:
        name = os.fspath(source)
        code = "unreadable-file" if os.path.exists(name) else "missing-file"
        raise InputError(
            f"{name}: cannot read it: {error.strerror}; check the path [{code}]", code, name
        ) from None
