// A map of the chips and their cores, coloured by use, activity, traffic or energy.
import { choice, element, section, table } from "./dom.js";
import { paintColourKey } from "./figures.js";
import { clamp, countText, extent, numberText, siText } from "./numbers.js";
import { Plot } from "./plot.js";
import { inkOn, rampColour, theme } from "./theme.js";

const measures = {
  "neurons in use (%)": (core, machine) => (100 * core.neurons) / machine.neurons_per_core,
  "CAM entries in use (%)": (core, machine) => (100 * core.cam_entries) / machine.cam_entries_per_core,
  spikes: (core) => core.spikes,
  "events received": (core) => core.events_received,
  "synaptic events": (core) => core.synaptic_events,
  "dropped events": (core) => core.dropped_events,
  "estimated energy (nJ)": (core) => core.energy_pj / 1e3,
};

class MachineMap extends Plot {
  constructor(machine) {
    const side = (width) =>
      Math.min((width - 84) / machine.chip_columns, clamp(480 / machine.chip_rows, 40, 210));
    super("Chips and cores", (width) => Math.max(side(width) * machine.chip_rows + 12, 150));
    Object.assign(this, { machine, side, measure: Object.keys(measures)[0] });
    this.cores = new Map(machine.cores.map((core) => [`${core.chip} ${core.core}`, core]));
  }

  paint(surface, width, height) {
    const { chip_columns, chip_rows, cores_per_chip, cores } = this.machine;
    const side = this.side(width);
    const measureOf = (core) => measures[this.measure](core, this.machine);
    const most = this.measure.endsWith("(%)") ? 100 : extent(cores.map(measureOf))[1] || 1;
    const across = Math.ceil(Math.sqrt(cores_per_chip));
    const [gap, title] = side > 70 ? [4, 17] : [1, 0];
    const [wide, tall] = [
      (side - 3 * gap) / across,
      (side - 3 * gap - title) / Math.ceil(cores_per_chip / across),
    ];
    this.cells = [];
    for (let chip = 0; chip < chip_columns * chip_rows; chip++) {
      const [left, top] = [(chip % chip_columns) * side, 6 + Math.floor(chip / chip_columns) * side];
      surface.rect(left, top, side - gap, side - gap, theme.rule);
      if (title > 0) surface.text(`chip ${chip}`, left + gap + 1, top + 11, theme.ink);
      for (let number = 0; number < cores_per_chip; number++) {
        const [x, y] = [
          left + gap + (number % across) * wide,
          top + gap + title + Math.floor(number / across) * tall,
        ];
        const core = this.cores.get(`${chip} ${number}`);
        const colour = core && rampColour(measureOf(core) / most);
        surface.rect(x + 0.5, y + 0.5, wide - 1, tall - 1, core ? `rgb(${colour})` : theme.card);
        if (wide > 50) {
          surface.text(
            core ? numberText(measureOf(core)) : "unused",
            x + wide / 2,
            y + tall / 2,
            core ? inkOn(colour) : theme.faint,
            { align: "center" },
          );
        }
        this.cells.push({ x, y, wide, tall, core, name: `chip ${chip}, core ${number}` });
      }
    }
    paintColourKey(
      surface,
      { x: side * chip_columns + 8, y: 8, height: Math.min(height - 18, 260) },
      [0, most],
      this.measure,
    );
  }

  describe(px, py) {
    const cell = this.cells.find(
      ({ x, y, wide, tall }) => px >= x && px < x + wide && py >= y && py < y + tall,
    );
    if (!cell?.core) return cell ? `${cell.name}: unused` : "";
    return [
      `${cell.name}: ${cell.core.populations.join(", ")}`,
      ...Object.entries(measures).map(
        ([name, measureOf]) => `${name}: ${numberText(measureOf(cell.core, this.machine))}`,
      ),
    ].join("\n");
  }
}

const fewNames = (names) =>
  names.length > 3 ? `${names.slice(0, 2).join(", ")} and ${names.length - 2} more` : names.join(", ");

export function machineSection(run) {
  const { machine_map: machine, warnings = [] } = run;
  const parts = [];
  if (machine?.cores.length > 0) {
    const map = new MachineMap(machine);
    const picker = choice("Colour by", Object.keys(measures), (name) =>
      Object.assign(map, { measure: name }).redraw(),
    );
    const coreRows = machine.cores.map((core) => [
      `${core.chip}.${core.core}`,
      fewNames(core.populations),

      ...[core.neurons, core.cam_entries, core.spikes, core.events_received].map(countText),
    ]);
    const energy = Object.entries(machine.energy_pj);
    parts.push(
      element("aside", {}, picker, map.node),
      table("Cores", ["chip.core", "holds", "neurons", "CAM", "spikes", "received"], coreRows),
      table(
        "Energy, estimated from event counts",
        ["part", "energy"],
        energy.map(([name, pj]) => [name, siText(pj * 1e-12, "J")]),
      ),
    );
  }
  if (warnings.length > 0) {
    parts.push(
      table(
        "The compiler's warnings",
        [],
        warnings.map((text) => [text]),
      ),
    );
    parts.at(-1).classList.add("wide");
  }
  return (
    parts.length > 0 &&
    section(
      run.letter ? `The machine of ${run.letter}` : "The machine",
      element("div", { class: "columns" }, parts),
    )
  );
}
