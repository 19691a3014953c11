// The raster with its controls, and the plots that share its time axis.
import { choice, element, notice, section } from "./dom.js";
import { countText, timeText } from "./numbers.js";
import { Raster } from "./raster.js";
import { groupColour, Rows } from "./rows.js";
import { floatsOf, timesOf } from "./runs.js";
import { RatePlot, SignalPlot } from "./traces.js";

const mostGroupButtons = 16;
const help =
  "Scroll to zoom time, with Shift for rows. Drag to pan, double-click to see all, click a row for its neuron. " +
  "Keys: ← → pan, + − zoom time, [ ] zoom rows, ↑ ↓ pick a neuron, n p its next or previous spike, 0 all.";

function groupButton(group, rows, rearrange) {
  const swatch = element("span", { class: "swatch" });
  const paint = () => (swatch.style.background = groupColour(group));
  document.addEventListener("theme", paint);
  paint();
  const button = element(
    "button",
    {
      "aria-pressed": true,
      click: () => {
        const shown = rows.hiddenGroups.delete(group);
        if (!shown) rows.hiddenGroups.add(group);
        button.setAttribute("aria-pressed", shown);
        rearrange();
      },
    },
    swatch,
    group.name,
  );
  return button;
}

function controls(runs, rows, raster) {
  const rearrange = (change = {}) => {
    Object.assign(rows, change).arrange();
    raster.vertical.reset();
    raster.timeline.onChange();
  };
  const filter = element("input", {
    type: "search",
    size: 16,
    "aria-label": "Filter rows",
    placeholder: "filter: name[0-9], …",
    input: () => rearrange({ filter: filter.value }),
  });
  const dropped = runs.list.some((run) => run.drops.length > 0);
  const marks = element("input", {
    type: "checkbox",
    checked: "",
    change: () => Object.assign(raster, { marksDrops: marks.checked }).redraw(),
  });
  const outer = runs.groups.filter((group) => !rows.innerGroups.includes(group));
  const inner = element("input", {
    type: "checkbox",
    change: () => {
      for (const group of rows.innerGroups) rows.hiddenGroups[inner.checked ? "delete" : "add"](group);
      rearrange();
    },
  });
  const button = (text, label, click) => element("button", { "aria-label": label, click }, text);
  return element(
    "div",
    { class: "bar" },
    outer.length <= mostGroupButtons ? outer.map((group) => groupButton(group, rows, rearrange)) : [],
    element("span", { class: "grows" }),
    rows.innerGroups.length > 0 && element("label", {}, inner, " inner neurons"),
    dropped && element("label", {}, marks, " × dropped events"),
    runs.list.some((run) => run.places) &&
      choice("Rows by", ["population", "core"], (by) => rearrange({ byCore: by === "core" })),
    filter,
    element(
      "span",
      {},
      button("+", "Zoom in", () => raster.timeline.zoom(2)),
      " ",
      button("−", "Zoom out", () => raster.timeline.zoom(0.5)),
      " ",
      button("All", "Show all", () => raster.reset()),
    ),
  );
}

// One plot for the somas and one for the other currents, whose sizes differ widely.
function probePlots(runs, timeline) {
  return [
    ["Soma currents", true],
    ["Dendrite and adaptation currents", false],
  ].flatMap(([title, ofSomas]) => {
    const hues = new Map();
    const signals = runs.list.flatMap((run, index) =>
      run.probes
        .filter(({ signal }) => (signal === "soma") === ofSomas)
        .map((probe) => {
          const name = `${runs.nameOf(run.ofNeuron[probe.neuron])} ${ofSomas ? "" : probe.signal}`;
          if (!hues.has(name)) hues.set(name, hues.size);
          return {
            name: `${run.letter} ${name}`.trim(),
            hue: hues.get(name),
            dashed: index > 0,
            times: timesOf(probe.times, run.from_ns),
            values: floatsOf(probe.values),
          };
        }),
    );
    return signals.length > 0 ? [new SignalPlot(title, "pA", signals, timeline).node] : [];
  });
}

function overviewNotices(run) {
  const advice = `For full detail of a span, use: synaptile view ${run.folder} --from TIME --to TIME`;
  const streams = [
    ["spikes", run.spikes],
    ["input events", run.inputEvents],
    ...run.drops.map((drops) => [`dropped events (${drops.cause})`, drops]),
  ];
  const texts = streams
    .filter(([, events]) => events.bin)
    .map(
      ([noun, { total, bin, most }]) =>
        `${countText(total)} ${noun} are more than the ${countText(
          most,
        )} that a page lists, so it holds each row's exact count in every ${timeText(bin)}.`,
    );
  const envelope = run.probes.find((probe) => probe.bin_ns);
  if (envelope) {
    texts.push(`Long traces keep their lowest and highest sample in every ${timeText(envelope.bin_ns)}.`);
  }
  return texts.length > 0 && notice(`Overview. ${texts.join(" ")} ${advice}`);
}

export function activitySection(runs, timeline, onSelect) {
  const rows = new Rows(runs);
  const raster = new Raster(runs, rows, timeline, onSelect);
  const node = section(
    "Activity",
    runs.list.map(overviewNotices),
    controls(runs, rows, raster),
    raster.node,
    new RatePlot(runs, rows, timeline).node,
    probePlots(runs, timeline),
    element("p", { class: "faint" }, help),
  );
  return { node, raster };
}
