// Where two runs part, and which neurons differ most.
import { choice, element, section, table } from "./dom.js";
import { countText, timeText } from "./numbers.js";

const tolerances = {
  "1 ms": 1e6,
  exactly: 0,
  "10 µs": 1e4,
  "100 µs": 1e5,
  "10 ms": 1e7,
};

// Each member's spike times and count within the span that both runs cover.
function trainsOf(runs, { times, members, weights }, from, to) {
  const trains = Array.from({ length: runs.size }, () => ({ times: [], count: 0 }));
  for (let i = 0; i < times.length; i++) {
    if (times[i] < from || times[i] >= to) continue;
    trains[members[i]].times.push(times[i]);
    trains[members[i]].count += weights ? weights[i] : 1;
  }
  return trains;
}

// Pairs spikes in order. Returns the number left without a partner, and the first of those.
function unpaired(a, b, tolerance) {
  const result = { count: 0, time: Infinity };
  for (let [i, j] = [0, 0]; i < a.length || j < b.length; ) {
    const [here, there] = [a[i] ?? Infinity, b[j] ?? Infinity];
    if (Math.abs(here - there) <= tolerance) {
      i++;
      j++;
      continue;
    }
    if (result.count++ === 0) {
      Object.assign(result, { time: Math.min(here, there), letter: here < there ? "A" : "B" });
    }
    if (here < there) i++;
    else j++;
  }
  return result;
}

export function comparisonSection(runs, raster) {
  const [from, to] = [
    Math.max(...runs.list.map((run) => run.from_ns)),
    Math.min(...runs.list.map((run) => run.to_ns)),
  ];
  const [a, b] = runs.list.map((run) => trainsOf(runs, run.spikes, from, to));
  const hasTimes = runs.list.every((run) => !run.spikes.weights);
  const body = element("aside");
  const link = (text, member, time) =>
    element(
      "button",
      {
        class: "link",
        click: () => {
          raster.select(member);
          if (Number.isFinite(time)) raster.timeline.show(time - (to - from) / 50, time + (to - from) / 50);
          raster.canvas.focus();
        },
      },
      text,
    );

  function show(tolerance) {
    const differences = a
      .map((train, member) => ({
        member,
        ...(hasTimes
          ? unpaired(train.times, b[member].times, tolerance)
          : { count: Math.abs(train.count - b[member].count) }),
      }))
      .filter(({ count }) => count > 0);
    const first = differences.reduce(
      (best, other) => (other.time < best.time ? other : best),
      differences[0],
    );
    const verdict = !hasTimes
      ? ["An overview has no spike times, so only counts are compared."]
      : first
        ? [
            "First divergence: ",
            link(`${runs.nameOf(first.member)} at ${timeText(first.time)}`, first.member, first.time),
            `, a spike in ${first.letter} alone. ${countText(differences.length)} neurons differ.`,
          ]
        : [
            to > from
              ? `The runs agree from ${timeText(from)} to ${timeText(to)}.`
              : "The runs have no time in common.",
          ];
    const rows = differences
      .sort((x, y) => y.count - x.count)
      .slice(0, 20)
      .map(({ member, count, time }) => [
        link(runs.nameOf(member), member, time),
        countText(a[member].count),
        countText(b[member].count),
        countText(count),
        hasTimes ? timeText(time) : "–",
      ]);
    body.replaceChildren(
      element("p", { role: "status" }, verdict),
      rows.length > 0
        ? table(
            "The neurons that differ most",
            ["neuron", "spikes in A", "spikes in B", "without a partner", "first at"],
            rows,
          )
        : "",
    );
  }
  show(Object.values(tolerances)[0]);
  return section(
    "A against B",
    hasTimes && choice("Spikes agree within", Object.keys(tolerances), (name) => show(tolerances[name])),
    body,
  );
}
