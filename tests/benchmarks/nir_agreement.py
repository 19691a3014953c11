"""How well a NIR graph's spikes on the chip agree with its exact ones. An argument names the graph."""

import sys
import warnings

import numpy as np
from harness import ROOT, state

import synaptile
from synaptile.nir import from_nir

GRAPH = ROOT.parent / "shared/data/nir/braille_noDelay_bias_zero.nir"
STEP_S = 1e-4
DURATION_S = 256 * STEP_S
SAMPLES = 20


def counts(chip: synaptile.Chip, sample: int) -> list[np.ndarray]:
    """Each population's, for a random input in which a channel fires in 3 % of the steps."""
    chip.reset(chip_seed=sample)
    (source,) = chip.inputs.values()
    steps, channels = np.nonzero(np.random.default_rng(sample).random((256, source.size)) < 0.03)
    return [
        spikes.counts()
        for spikes in chip.run(DURATION_S, send={source.name: (steps * STEP_S, channels)}).values()
    ]


def main() -> None:
    warnings.simplefilter("ignore", synaptile.SynaptileWarning)
    netlist = from_nir(sys.argv[1] if len(sys.argv) > 1 else GRAPH, spike_width_s=STEP_S)
    ideal = synaptile.Chip(netlist, ideal=True)
    for mismatch in ("none", "typical"):
        chip = synaptile.Chip(netlist, mismatch=mismatch)
        pairs = [(counts(ideal, sample), counts(chip, sample)) for sample in range(1, SAMPLES + 1)]
        for layer, name in enumerate(ideal.populations):
            exact, got = (np.array([pair[side][layer] for pair in pairs]) for side in (0, 1))
            state(
                f"Mismatch {mismatch}, {name} ({got.sum()} spikes for {exact.sum()}): count agreement",
                200 * np.minimum(exact, got).sum() / (exact + got).sum(),
                "%",
            )
        state(
            "  the same most active output",
            100 * float(np.mean(exact.argmax(axis=1) == got.argmax(axis=1))),
            "%",
        )


if __name__ == "__main__":
    main()
