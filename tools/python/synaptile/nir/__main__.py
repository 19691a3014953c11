"""Converts a NIR graph to a netlist, or a netlist of linear somas to a graph."""

import argparse
import sys
from pathlib import Path

import nir

from ..errors import InputError
from . import from_nir, to_nir


def main() -> int:
    parser = argparse.ArgumentParser("python -m synaptile.nir", description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True, help="a graph if its name ends in .nir")
    parser.add_argument(
        "--spike-width-s",
        type=float,
        required=True,
        help="the step with which the graph was trained, or 0 for unit impulses",
    )
    parser.add_argument(
        "--loop-delay-s", type=float, help="for loops that have no delay; default: the spike's width"
    )
    parser.add_argument("--subtract", action="store_true", help="reset by subtracting the threshold")
    parser.add_argument("--force", action="store_true", help="replace an existing file")
    given = parser.parse_args()
    try:
        if given.output.exists() and not given.force:
            raise InputError(
                f"{given.output}: it exists; give --force to replace it [result-exists]", "result-exists"
            )
        if given.output.suffix.lower() == ".nir":
            nir.write(given.output, to_nir(given.source, spike_width_s=given.spike_width_s))
        else:
            from_nir(
                given.source,
                spike_width_s=given.spike_width_s,
                loop_delay_s=given.loop_delay_s,
                subtract=given.subtract,
            ).save(given.output)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


sys.exit(main())
