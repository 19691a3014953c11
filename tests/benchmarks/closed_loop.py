"""The cost of a lockstep exchange against a bare TCP echo, and the busy chip in 1 ms slices from Python."""

import socket
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from harness import PROGRAM, ROOT, WORKLOADS, in_turns, state, wall_time_s

import synaptile
from synaptile import _wire

EXCHANGES = 5000
STEP_NS = 1_000_000
RELAY = """input { size: 16 } population { size: 16 }
projection { source: "in" target: "cells" weight_pa: 200 one_to_one {} }"""


def start(*command: object) -> tuple[subprocess.Popen[str], str]:
    server = subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    )
    assert server.stdout
    return server, server.stdout.readline().split()[-1]


def framed(**kind: object) -> bytes:
    payload: bytes = _wire.Request(**kind).SerializeToString()
    return len(payload).to_bytes(4, "big") + payload


def exchange_us(address: str, frames: list[bytes]) -> float:
    """The same client, and the same bytes, for both servers."""
    host, port = address.split(":")
    with socket.create_connection((host, int(port))) as client:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

        def exchange(chosen: list[bytes]) -> None:
            for frame in chosen:
                client.sendall(frame)
                client.recv(65536)

        exchange([framed(hello={"version": 1})])
        return 1e6 * wall_time_s(partial(exchange, frames)) / len(frames)


def slice_times_s(step: Callable[[], object], count: int) -> list[float]:
    return [wall_time_s(step) for _ in range(count)]


def client_us(address: str) -> float:
    with synaptile.connect(address) as chip:
        return 1e6 * float(
            np.mean(slice_times_s(lambda: chip.run(0.001, send={"in": (chip.time_s, 0)}), EXCHANGES))
        )


def main() -> None:
    # Each exchange sends one event, advances 1 ms and reads the activity.
    frames = [
        framed(
            run={
                "until_ns": (n + 1) * STEP_NS,
                "send": {
                    "events": [
                        {"input": "in", "times_ns": np.int64(n * STEP_NS).tobytes(), "channels": bytes(8)}
                    ]
                },
            }
        )
        for n in range(EXCHANGES)
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "relay.txtpb").write_text(RELAY)
        echo, echo_address = start(ROOT / "build/bin/echo_server")
        server, address = start(PROGRAM, "serve", Path(folder, "relay.txtpb"), "--port", 0)
        try:
            us = in_turns(
                {
                    "echo": partial(exchange_us, echo_address, frames),
                    "own": partial(exchange_us, address, frames),
                    "client": partial(client_us, address),
                }
            )
        finally:
            echo.kill()
            server.kill()
    state(
        f"A lockstep exchange ({us['own']:.1f} µs) against a bare echo ({us['echo']:.1f} µs)",
        us["own"] / us["echo"],
        at_most=2,
    )
    state(f"  with the Python package's own work too ({us['client']:.1f} µs)", us["client"] / us["echo"])

    chip = synaptile.Chip(WORKLOADS / "busy-chip.txtpb")
    times_s = slice_times_s(lambda: chip.run(0.001)["exc"].times_s, 5000)
    state("busy-chip in 1 ms slices from Python", 0.001 / float(np.mean(times_s)), "× real time", at_least=1)
    state("  the 99.9th percentile of a slice", 1e3 * float(np.percentile(times_s, 99.9)), "ms", at_most=1)


if __name__ == "__main__":
    main()
