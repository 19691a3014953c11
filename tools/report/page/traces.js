// Curves on the shared time axis: firing rates, and sampled signals.
import { paintLegend, paintXAxis, paintYAxis, scale } from "./axes.js";
import { clamp, extent, lowerBound, numberText, roundStep, timeText } from "./numbers.js";
import { groupColour } from "./rows.js";
import { rangeOf } from "./runs.js";
import { seriesColour } from "./theme.js";
import { TimedPlot } from "./timeline.js";

// A subclass has curves(), a list of {name, colour, dashed, times, values}, and a unit.
class CurvePlot extends TimedPlot {
  paint(surface) {
    this.layOut(0);
    this.shown = this.curves();
    this.layOut(paintLegend(surface, this.shown, this.box.x, this.width));
    const box = this.box;
    const outlines = this.shown.map((curve) => this.outline(curve));
    const [least, most] = extent([0], ...outlines.map((points) => points.map(([, value]) => value)));
    const axis = scale([least * 1.05, most * 1.05], box.y + box.height, box.y, {
      label: this.unit,
      spacing: 30,
    });
    paintXAxis(surface, box, this.time);
    paintYAxis(surface, box, axis);
    surface.clipped(box, () =>
      outlines.forEach((points, index) => {
        const { colour, dashed } = this.shown[index];
        surface.line(
          points.flatMap(([time, value]) => [this.time.at(time), axis.at(value)]),
          colour,
          {
            width: 1.4,
            dashed,
          },
        );
      }),
    );
  }

  // Each pixel's lowest and highest samples, so that no peak is lost.
  outline({ times, values }) {
    const { from, to, length } = this.timeline;
    const end = Math.min(lowerBound(times, to) + 1, times.length);
    const points = [];
    for (let i = Math.max(lowerBound(times, from) - 1, 0); i < end; ) {
      const pixelEnd = times[i] + length / this.box.width;
      let [low, high] = [i, i];
      for (i++; i < end && times[i] < pixelEnd; i++) {
        if (values[i] < values[low]) low = i;
        if (values[i] > values[high]) high = i;
      }
      for (const at of new Set([Math.min(low, high), Math.max(low, high)])) {
        points.push([times[at], values[at]]);
      }
    }
    return points;
  }

  describe(x) {
    if (x < this.box.x) return "";
    const time = this.timeAt(x);
    return this.shown
      .filter(({ times }) => times.length > 0)
      .slice(0, 12)
      .map(({ name, times, values }) => {
        let at = clamp(lowerBound(times, time), 0, times.length - 1);
        if (at > 0 && time - times[at - 1] < times[at] - time) at--;
        return `${name}: ${numberText(values[at], 4)} ${this.unit} at ${timeText(Math.round(times[at]))}`;
      })
      .join("\n");
  }
}

const mostCurves = 16;

function meanCurve(curves, weights, name) {
  const total = weights.reduce((sum, weight) => sum + weight);
  const values = curves
    .at(-1)
    .values.map(
      (_, bin) => curves.reduce((sum, curve, at) => sum + (curve.values[bin] ?? 0) * weights[at], 0) / total,
    );
  return { ...curves.at(-1), name: name || "all", colour: seriesColour(0), values };
}

// A function of its own, so that it is optimised at once.
function addByColumn(counts, columnOf, members, weights, first, end) {
  for (let i = first; i < end; i++) {
    const column = columnOf[members[i]];
    if (column >= 0) counts[column] += weights === null ? 1 : weights[i];
  }
}

export class RatePlot extends CurvePlot {
  constructor(runs, rows, timeline) {
    super("Rates", 170, timeline);
    Object.assign(this, { runs, rows, unit: "Hz" });
  }

  curves() {
    const sizes = new Float64Array(this.runs.groups.length);
    for (const member of this.rows.members) sizes[this.runs.groupIndex[member]]++;
    const groups = this.runs.groups.filter((group) => sizes[group.index] > 0);
    const widths = new Set();
    const runs = this.runs.list;
    const curves = runs.flatMap((run, index) => {
      const binned = [run.spikes, run.inputEvents].map((events) => this.bin(run, events));
      return groups.map((group) => {
        const { edges, counts, width } = binned[Number(group.isInput)];
        widths.add(timeText(width));
        const bins = edges.slice(1);
        return {
          name: `${run.letter} ${group.name}`.trim(),
          colour: groupColour(group),
          dashed: index > 0 || (runs.length === 1 && group.isInput && group.index % 2 === 1),
          times: bins.map((end, bin) => (edges[bin] + end) / 2),
          values: bins.map(
            (end, bin) =>
              (counts[bin * sizes.length + group.index] / sizes[group.index] / (end - edges[bin])) * 1e9,
          ),
        };
      });
    });
    if (curves.length > mostCurves) {
      this.caption.textContent = `Mean rate of all rows, in bins of ${[...widths].join(" and ")}`;
      return runs.map((run, index) =>
        meanCurve(
          curves.slice(index * groups.length, (index + 1) * groups.length),
          groups.map((group) => sizes[group.index]),
          run.letter,
        ),
      );
    }
    this.caption.textContent =
      widths.size > 0 ? `Mean rates, in bins of ${[...widths].join(" and ")}` : "Mean rates";
    return curves;
  }

  // Counts by bin and group. Bins are whole multiples of an overview's, and the last may be short.
  bin(run, events) {
    const { from, to, length } = this.timeline;
    const unit = events.bin || 1;
    const width = unit * Math.max(1, roundStep(length / (this.box.width / 8) / unit));
    const start = run.from_ns + Math.max(0, Math.floor((from - run.from_ns) / width)) * width;
    const bins = Math.max(0, Math.ceil((Math.min(to, run.to_ns) - start) / width));
    const edges = Array.from({ length: bins + 1 }, (_, bin) => Math.min(start + bin * width, run.to_ns));
    const {
      groupIndex,
      groups: { length: stride },
    } = this.runs;
    const counts = new Float64Array(bins * stride);
    const { times, members, weights } = events;
    const columnOf = groupIndex.map((group, member) => (this.rows.shows(member) ? group : -1));
    for (let bin = 0; bin < bins; bin++) {
      const [first, end] = [lowerBound(times, edges[bin]), rangeOf(events, 0, edges[bin + 1])[1]];
      addByColumn(counts.subarray(bin * stride), columnOf, members, weights, first, end);
    }
    return { edges, counts, width };
  }
}

// `signals` is a list of {name, hue, dashed, times, values}.
export class SignalPlot extends CurvePlot {
  constructor(title, unit, signals, timeline) {
    super(title, 190, timeline);
    Object.assign(this, { unit, signals });
  }

  curves() {
    return this.signals.map((signal) => ({ ...signal, colour: seriesColour(signal.hue) }));
  }
}
