"""The half of a client that drives the memristor tiles."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _values
from ._connection import Connection
from ._values import FilePath
from .errors import InputError


class TileAccess:
    """A device is named by its tile, input and output, and in a pair by its side: 1 is the negative one."""

    _connection: Connection

    def _tile(self, tile: str, **action: Any) -> NDArray[np.float64]:
        return np.frombuffer(self._connection.call(tile={"tile": tile, **action}).values, "<f8").copy()

    def send_tile(self, tile: str, values: ArrayLike, time_s: float | None = None) -> None:
        """The values stand on the tile's inputs from that time, or from now, until the next."""
        time_ns = None if time_s is None else _values.nanoseconds(time_s, "time_s")
        self._connection.call(
            send={"tile_values": [{"tile": tile, "time_ns": time_ns, "values": _values.floats(values)}]}
        )

    def outputs(self, tile: str) -> NDArray[np.float64]:
        """After its last step."""
        return self._tile(tile, read_outputs={})

    def pulse(
        self, tile: str, input: int, output: int, volts: float, width_s: float, *, side: int = 0
    ) -> None:
        """Starts when the modulator is free. The device changes once the chip has run past its end."""
        device = {"input": input, "output": output, "side": side}
        self._tile(
            tile,
            pulse={"device": device, "volts": volts, "width_ns": _values.nanoseconds(width_s, "width_s")},
        )

    def measure_siemens(self, tile: str, input: int, output: int, *, side: int = 0) -> float:
        """One electrical reading, with its noise."""
        return float(self._tile(tile, measure={"input": input, "output": output, "side": side})[0])

    def write_weights(self, tile: str, weights: ArrayLike) -> None:
        """Has the modulator write a matrix of inputs by outputs, which takes model time."""
        shape, known = np.shape(weights), self._connection.layout.tiles.get(tile)
        if known and shape != (known.inputs, known.outputs):
            raise InputError(
                f'tile "{tile}": the weights have shape {shape}; '
                f"give {(known.inputs, known.outputs)} [size-mismatch]",
                "size-mismatch",
            )
        self._tile(tile, write_weights=_values.floats(weights))

    def weights(self, tile: str) -> NDArray[np.float64]:
        """The truth, inputs by outputs, which no bench could see."""
        return self._tile(tile, read_weights={}).reshape(-1, self._connection.layout.tiles[tile].outputs)

    def conductances_siemens(self, tile: str) -> NDArray[np.float64]:
        """The truth, inputs by outputs by sides."""
        values, known = self._tile(tile, read_conductances={}), self._connection.layout.tiles[tile]
        return values.reshape((known.inputs, known.outputs, -1) if values.size else (0, known.outputs, 1))

    def save_tiles(self, path: FilePath) -> None:
        """What the tiles have learned, as `run --save-tiles` writes it."""
        _core.write_file(os.fspath(path), self._connection.call(save_tiles={}).file)

    def load_tiles(self, path: FilePath) -> None:
        self._connection.call(load_tiles=_values.file(path))
