"""The 20 nA experiment of docs/chip.md on 100 chips. An argument names a table of bias currents."""

import sys
from pathlib import Path

import numpy as np

import synaptile

NETLIST = Path(__file__).resolve().parents[2] / "netlists/examples/dc-experiment.txtpb"


def main() -> None:
    machine = f'machine {{ bias_table_file: "{sys.argv[1]}" }}' if len(sys.argv) > 1 else ""
    chip = synaptile.Chip((NETLIST.read_text() + machine).encode())
    for mismatch in ("none", "typical", "0.2"):
        rates_hz = np.zeros((100, 20))
        for row in range(len(rates_hz)):
            chip.reset(mismatch=mismatch, chip_seed=row + 1)
            rates_hz[row] = chip.run(5)["cells"].counts() / 5
        active_hz = rates_hz[rates_hz > 0]
        rate = f"{active_hz.mean():.1f} Hz" if active_hz.size else "none"
        print(
            f"mismatch {mismatch}: {(rates_hz == 0).sum(axis=1).mean():.1f} of 20 silent; the others: {rate}"
        )


if __name__ == "__main__":
    main()
