// Which members the raster shows, in which bands, and where. Positions run from 0 at the top to 1.
import { seriesColour, theme } from "./theme.js";

export const groupColour = (group) => (group.isInput ? theme.faint : seriesColour(group.hue));

export class Rows {
  constructor(runs) {
    this.runs = runs;
    this.byCore = false;
    // A group such as "AB (gate)", beside "AB", holds a circuit's inner neurons, which start hidden.
    const names = new Set(runs.groups.map(({ name }) => name));
    this.innerGroups = runs.groups.filter(({ name }) => names.has(name.match(/^(.+) \(\w+\)$/)?.[1]));
    this.hiddenGroups = new Set(this.innerGroups);
    this.filter = "";
    this.arrange();
  }

  // The filter is a list of parts of names, each perhaps with indices: "exc[0-9], inh".
  matcher() {
    const terms = this.filter
      .toLowerCase()
      .split(",")
      .map((term) => term.trim())
      .filter(Boolean)
      .map((term) => {
        const [, name, least, most] = term.match(/^(.*?)\[(\d+)(?:\s*[-–]\s*(\d+))?\]?$/) ?? [term, term];
        return { name, least: Number(least ?? 0), most: Number(most ?? least ?? Infinity) };
      });
    return (group, index) => {
      const text = terms.length > 0 ? `${group.name} ${group.labels?.[index] ?? ""}`.toLowerCase() : "";
      return (
        terms.length === 0 ||
        terms.some(({ name, least, most }) => text.includes(name) && index >= least && index <= most)
      );
    };
  }

  arrange() {
    const matches = this.matcher();
    const bands = new Map();
    for (const group of this.runs.groups.filter((candidate) => !this.hiddenGroups.has(candidate))) {
      for (let member = group.first; member < group.first + group.size; member++) {
        if (!matches(group, member - group.first)) continue;
        const place = this.byCore && this.runs.placeOf(member);
        const order = place ? this.runs.groups.length + place.chip * 64 + place.core : group.index;
        if (!bands.has(order)) {
          bands.set(order, {
            order,
            name: place ? `chip ${place.chip} core ${place.core}` : group.name,
            members: [],
            isCore: Boolean(place),
            isInput: group.isInput,
          });
        }
        bands.get(order).members.push(member);
      }
    }
    this.bands = [...bands.values()].sort((a, b) => a.order - b.order);

    // A band's height grows more slowly than its size, so that a small population stays readable beside a
    // large one.
    const weightOf = (band) => band.members.length ** (band.isInput ? 0.4 : 0.5);
    const total = this.bands.reduce((sum, band) => sum + weightOf(band), 0);
    this.tops = new Float64Array(this.runs.size).fill(NaN);
    this.heights = new Float64Array(this.runs.size);
    let top = 0;
    for (const band of this.bands) {
      if (band.isCore) band.members.sort((a, b) => this.runs.placeOf(a).neuron - this.runs.placeOf(b).neuron);
      Object.assign(band, { top, height: weightOf(band) / total });
      band.members.forEach((member, row) => {
        this.heights[member] = band.height / band.members.length;
        this.tops[member] = top + row * this.heights[member];
      });
      top += band.height;
    }
    this.members = this.bands.flatMap((band) => band.members);
  }

  shows(member) {
    return this.tops[member] >= 0;
  }

  memberAt(position) {
    const band = this.bands.find(({ top, height }) => position >= top && position < top + height);
    return band?.members[Math.floor(((position - band.top) / band.height) * band.members.length)];
  }
}
