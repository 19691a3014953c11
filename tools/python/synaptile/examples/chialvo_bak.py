"""The host trains the Chialvo-Bak layers as the paper's bench did: it reads, compares and pulses.

python -m synaptile.examples.chialvo_bak                   # in this process
python -m synaptile.examples.chialvo_bak 127.0.0.1:7070    # on a `synaptile serve`
"""

import sys

import numpy as np

import synaptile

PATTERNS = np.eye(6)  # pattern n belongs to class n
HIDDEN, OUTPUT = "one-hot.hidden", "one-hot.output"
PERIOD_S = 0.2
PRUNING_V = -2.0
PULSE_S = 0.1


def layers() -> synaptile.Netlist:
    examples = [{"inputs": pattern, "label": str(n)} for n, pattern in enumerate(PATTERNS)]
    return synaptile.Netlist("bench").add(
        "chialvo_bak", name="one-hot", example=examples, clock_hz=1 / PERIOD_S, host_learns=True
    )


def winners(chip: synaptile.Client, pattern: int) -> tuple[int, int]:
    """Of the hidden and the output layer. No layer fires until all its devices have been set."""
    chip.send_tile(HIDDEN, PATTERNS[pattern])
    chip.run(PERIOD_S)
    while not (outputs := chip.outputs(OUTPUT)).any():
        chip.run(PERIOD_S)
    return int(chip.outputs(HIDDEN).argmax()), int(outputs.argmax())


def train(chip: synaptile.Client, iterations: int = 1000) -> int | None:
    """Returns the iteration of the last mistake, or None if the mistakes do not end."""
    random = np.random.default_rng(1)
    right: set[int] = set()
    last_mistake = 0
    chip.run(0.001)  # to just past a clock edge, so that each pulse ends before the next edge
    for iteration in range(1, iterations + 1):
        pattern = int(random.integers(len(PATTERNS)))
        hidden, answer = winners(chip, pattern)
        if answer == pattern:
            right.add(pattern)
        else:
            chip.pulse(HIDDEN, int(PATTERNS[pattern].argmax()), hidden, PRUNING_V, PULSE_S)
            right, last_mistake = set(), iteration
        if len(right) == len(PATTERNS):
            return last_mistake
    return None


def main() -> None:
    with synaptile.connect(sys.argv[1]) if len(sys.argv) > 1 else synaptile.Chip(layers()) as chip:
        chip.load(layers())  # a server starts with a netlist of its own
        iterations = train(chip)
        print("this chip did not learn" if iterations is None else f"learned in {iterations} iterations")


if __name__ == "__main__":
    main()
