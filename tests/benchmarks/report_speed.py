"""How long Chromium takes to open and to redraw a report with a million spikes."""

import shutil
import statistics
import tempfile
from pathlib import Path

from harness import WORKLOADS, state, synaptile
from playwright.sync_api import sync_playwright

FRAMES = (
    "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done(performance.now()))))"
)

# The plots draw in a frame's callbacks, between these two. Reading a pixel makes each canvas finish.
REDRAW = """(key) => new Promise((done) => {
  let began;
  requestAnimationFrame(() => (began = performance.now()));
  document.querySelector("canvas").dispatchEvent(new KeyboardEvent("keydown", { key }));
  requestAnimationFrame(() => {
    for (const canvas of document.querySelectorAll(".timed canvas"))
      canvas.getContext("2d").getImageData(0, 0, 1, 1);
    done(performance.now() - began);
  });
})"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        synaptile("run", WORKLOADS / "busy-chip.txtpb", "--duration", "57s", "-o", folder)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        opening_ms = []
        for _ in range(5):
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(Path(folder, "report.html").as_uri())
            opening_ms.append(page.evaluate(FRAMES))
        state(
            f"Opening a report of {page.get_by_text('spikes from').inner_text()}",
            statistics.median(opening_ms) / 1e3,
            "s",
            at_most=2,
        )
        keys = ["0", *"++++++++"]
        rounds = [[page.evaluate(REDRAW, key) for key in keys] for _ in range(7)]
        state(
            "  redrawing, at the slowest zoom",
            max(statistics.median(times) for times in zip(*rounds, strict=True)),
            "ms",
            at_most=50,
        )


if __name__ == "__main__":
    main()
