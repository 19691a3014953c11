// All that is known of one neuron or input channel: parameters, synapses and intervals.
import { element, table } from "./dom.js";
import { LinePlot } from "./figures.js";
import { countText, extent, numberText, roundStep } from "./numbers.js";
import { floatsOf, numberReader } from "./runs.js";

const dendriteNames = ["AMPA", "NMDA", "GABA", "shunt"];
const mostSynapseRows = 2000;

function parameterTable(run, neuron) {
  const { parameters, asked, actual } = run.network;
  const rowOf = (packed) => (packed ? floatsOf(packed).subarray(neuron * parameters.length) : []);
  const [wanted, got] = [rowOf(asked), rowOf(actual)];
  const rows = parameters
    .map((name, i) => [name, wanted[i], got[i]])
    .filter(([, , value]) => Number.isFinite(value));
  return table(
    `${run.letter} Parameters`.trim(),
    ["", "asked for", "actual", "off by"],
    rows.map(([name, before, after]) => {
      const percent = Math.round(1000 * (after / before - 1)) / 10;
      return [
        name,
        numberText(before, 4),
        numberText(after, 4),
        Number.isFinite(percent) ? `${percent > 0 ? "+" : ""}${percent} %` : "–",
      ];
    }),
  );
}

// Calls `visit` with each synapse. A source below the number of channels is a channel, and the rest are
// neurons.
function forEachSynapse(run, packed, visit) {
  if (!packed) return;
  const next = numberReader(packed.ends);
  const values = floatsOf(packed.values);
  for (let i = 0; i < values.length; i += 2) {
    const [source, target, dendrite] = [next(), next(), next()];
    visit(
      run.ofChannel[source] ?? run.ofNeuron[source - run.ofChannel.length],
      run.ofNeuron[target],
      dendrite,
      values[i],
      values[i + 1],
    );
  }
}

// A connection that takes several CAM entries is one row, with their summed weight and mean delay.
function synapseTables(runs, run, member, select) {
  const sides = { from: new Map(), to: new Map() };
  for (const kind of ["asked", "actual"]) {
    forEachSynapse(run, run.network[`${kind}_synapses`], (source, target, dendrite, weight, delay) => {
      for (const [side, other] of [
        [target === member && sides.from, source],
        [source === member && sides.to, target],
      ]) {
        if (!side) continue;
        const key = other * 4 + dendrite;
        const sum = ((side.get(key) ?? side.set(key, {}).get(key))[kind] ??= {
          entries: 0,
          weight: 0,
          delay: 0,
        });
        Object.assign(sum, {
          entries: sum.entries + 1,
          weight: sum.weight + weight,
          delay: sum.delay + delay,
        });
      }
    });
  }
  return Object.entries(sides)
    .filter(([, side]) => side.size > 0)
    .map(([word, side]) => {
      const rows = [...side]
        .sort(([a], [b]) => a - b)
        .slice(0, mostSynapseRows)
        .map(([key, { asked, actual }]) => {
          const other = Math.floor(key / 4);
          const both = (measureOf) =>
            [asked, actual].map((sum) => numberText(sum && measureOf(sum))).join(" → ");
          const link = element("button", { class: "link", click: () => select(other) }, runs.nameOf(other));
          return [
            link,
            dendriteNames[key % 4] + (actual?.entries > 1 ? ` ×${actual.entries}` : ""),
            both((sum) => sum.weight),
            both((sum) => sum.delay / sum.entries),
          ];
        });
      const count =
        side.size > mostSynapseRows
          ? `the first ${countText(mostSynapseRows)} of ${countText(side.size)}`
          : countText(side.size);
      return table(
        `${run.letter} ${word === "from" ? "Incoming" : "Outgoing"} synapses (${
          count
        }): asked for → actual`.trim(),
        [word, "dendrite", "weight (pA)", "delay (ms)"],
        rows,
      );
    });
}

function intervalPlot(runs, trains) {
  const intervals = trains.map(({ times }) => times.slice(1).map((time, i) => (time - times[i]) / 1e6));
  if (intervals.every((list) => list.length === 0)) return null;
  const [least, most] = extent(...intervals);
  const width = roundStep(Math.max(most - least, most / 20, 1e-6) / 30);
  const first = Math.floor(least / width);
  const x = Array.from(
    { length: Math.max(Math.floor(most / width) - first + 1, 2) },
    (_, bin) => (first + bin + 0.5) * width,
  );
  const series = intervals.map((list, index) => {
    const y = x.map(() => 0);
    for (const interval of list) y[Math.floor(interval / width) - first]++;
    return { name: runs.list[index].letter, x, y, style: "bars" };
  });
  return new LinePlot({ title: "Intervals", x_label: "interval (ms)", y_label: "count", series }, 220).node;
}

function trainText(run, { times, count }, noun) {
  const parts = [
    `${countText(count)} ${noun}`,
    `${numberText((count / (run.to_ns - run.from_ns)) * 1e9)} Hz`,
  ];
  if (times.length > 2) {
    const mean = (times.at(-1) - times[0]) / (times.length - 1);
    const variance =
      times.slice(1).reduce((sum, time, i) => sum + (time - times[i] - mean) ** 2, 0) / (times.length - 1);
    parts.push(
      `mean interval ${numberText(mean / 1e6)} ms`,
      `coefficient of variation ${(Math.sqrt(variance) / mean).toFixed(2)}`,
    );
  }
  return (run.letter && `${run.letter}: `) + parts.join(", ");
}

export function memberDetails(runs, member, select) {
  const trains = runs.list.map((run) => runs.trainOf(run, member));
  const noun = runs.groupOf(member).isInput ? "events" : "spikes";
  const described = runs.list.filter((run) => run.network);
  const unlisted = described.some((run) => !run.network.actual_synapses);
  return [
    element("h2", {}, runs.nameOf(member), " ", element("span", { class: "faint" }, runs.whereIs(member))),
    ...trains.map((train, index) => element("p", {}, trainText(runs.list[index], train, noun))),
    element(
      "div",
      { class: "columns" },
      intervalPlot(runs, trains),
      described
        .filter((run) => run.neuronOf[member] >= 0)
        .map((run) => parameterTable(run, run.neuronOf[member])),
      described.flatMap((run) => synapseTables(runs, run, member, select)),
      unlisted &&
        element(
          "p",
          { class: "faint" },
          `Synapses are listed for networks of up to ${countText(described[0].network.most_synapses)}.`,
        ),
    ),
  ];
}
