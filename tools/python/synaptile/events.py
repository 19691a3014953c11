"""Events from files and from Tonic, ready for `chip.send(name, events.times_s, events.channels)`."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _values, _wire
from ._values import FilePath
from .activity import EVENT_RECORD, Events
from .errors import InputError


@dataclass(frozen=True, eq=False)
class SensorEvents(Events):
    """In order of time. `shape` is a camera's (width, height, layers), for the netlist's input."""

    shape: tuple[int, ...] | None

    def save(self, path: FilePath) -> None:
        """As CSV, for `synaptile run --input`."""
        rows = "".join(
            f"{time},{channel}\n"
            for time, channel in zip(self.times_ns.tolist(), self.channels.tolist(), strict=True)
        )
        _core.write_file(os.fspath(path), f"time_ns,channel\n{rows}".encode())


def read(path: FilePath, **options: Any) -> SensorEvents:
    """Any file that `synaptile convert` reads, with its options: `rebase=True, crop=(0, 0, 64, 64)`."""

    def word(name: str, value: Any) -> str:
        text = ",".join(map(str, value)) if isinstance(value, tuple | list) else value
        return name.replace("_", "-") + ("" if value is True else f"={text}")

    given = [word(name, value) for name, value in options.items() if value is not None and value is not False]
    packed, shape, warnings = _core.read_events(os.fspath(path), given)
    _wire.warn(warnings)
    records = np.frombuffer(packed, EVENT_RECORD)
    return SensorEvents(records["time"].copy(), records["id"].astype(np.int64), tuple(shape) or None)


def from_tonic(
    events: NDArray[Any],
    sensor_size: tuple[int, int, int],
    *,
    rebase: bool = False,
    crop: tuple[int, int, int, int] | None = None,
    pool: int = 1,
) -> SensorEvents:
    """A structured array with `t` in microseconds and `x`, and if the sensor has them `y` and `p`.

    `sensor_size` is (width, height, polarities), and `crop` is (x, y, width, height).
    """
    names = tuple(events.dtype.fields or ())
    width, height, layers = sensor_size
    for name, needed in (("t", True), ("x", True), ("y", height > 1), ("p", layers > 1)):
        if needed and name not in names:
            raise InputError(
                f'the events have the fields {names}; give them one called "{name}" [missing-column]',
                "missing-column",
            )
    if pool < 1 or (crop and (min(crop) < 0 or min(crop[2:]) < 1)):
        raise _values.out_of_range("crop and pool", (crop, pool), "use sizes from 1")

    def coordinate(name: str, size: int) -> NDArray[np.int64]:
        # A sensor with one polarity may have any number there.
        if name not in names or (name == "p" and size == 1):
            return np.zeros(len(events), np.int64)
        values = _values.whole_numbers(
            events[name].astype(np.int8) if events[name].dtype == bool else events[name], name
        )
        if len(outside := values[(values < 0) | (values >= size)]):
            raise _values.out_of_range(name, outside[0], f"use 0 to {size - 1}, or another sensor_size")
        return values

    x, y, layer = coordinate("x", width), coordinate("y", height), coordinate("p", layers)
    for extreme_us in (events["t"].min(), events["t"].max()) if len(events) else ():
        _values.nanoseconds(float(extreme_us) / 1e6, "t, in seconds")
    is_whole = events["t"].dtype.kind in "iu"
    times_ns = (
        events["t"].astype(np.int64) * 1000
        if is_whole
        else (events["t"].astype(np.float64) * 1000 + 0.5).astype(np.int64)
    )

    left, top, width, height = crop or (0, 0, width, height)
    kept = (x >= left) & (x < left + width) & (y >= top) & (y < top + height)
    width, height = -(-width // pool), -(-height // pool)
    channels = ((layer * height + (y - top) // pool) * width + (x - left) // pool)[kept]
    times_ns = times_ns[kept]
    order = np.lexsort((channels, times_ns))
    shift_ns = times_ns.min() if rebase and len(times_ns) else 0
    return SensorEvents(times_ns[order] - shift_ns, channels[order], (width, height, layers))
