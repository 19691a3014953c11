// The raster: its rows and labels, and picking by pointer and by keyboard.
import { paintLegend, paintXAxis } from "./axes.js";
import { clamp, countText, lowerBound, roundStep, timeText } from "./numbers.js";
import { countInView, paintDrops, paintEvents } from "./raster_marks.js";
import { rangeOf } from "./runs.js";
import { shortened } from "./surface.js";
import { seriesColour, theme } from "./theme.js";
import { Span, TimedPlot } from "./timeline.js";

const reach = 6; // pixels from the pointer to what it picks

export class Raster extends TimedPlot {
  constructor(runs, rows, timeline, onSelect) {
    super(
      "Spikes",
      () => clamp(50 + 22 * rows.members.length, 140, clamp(innerHeight * 0.55, 300, 640)),
      timeline,
    );
    Object.assign(this, { runs, rows, onSelect, selected: -1, marksDrops: true });
    this.vertical = new Span(0, 1, Math.min(1, 2 / Math.max(runs.size, 1)), () => this.redraw());
  }

  paint(surface) {
    const { runs, timeline } = this;
    const legend =
      runs.list.length > 1
        ? runs.list.map((run, index) => ({
            name: `${run.letter}: ${run.folder}`,
            colour: seriesColour(index),
          }))
        : [];
    this.layOut(paintLegend(surface, legend, 4, this.width));
    const box = this.box;
    const view = (this.view = { runs, box, from: timeline.from, to: timeline.to, ...this.rowsInPixels() });
    const streams = runs.list.flatMap((stored, run) => [
      { events: stored.inputEvents, run, isInput: true },
      {
        events: stored.spikes,
        run,
        isInput: false,
      },
    ]);
    for (const stream of streams) stream.count = countInView(view, stream.events);

    this.paintBands(surface);
    paintXAxis(surface, box, this.time);
    surface.clipped(box, () => {
      if (view.tops[this.selected] > -Infinity) {
        const tall = Math.max(view.heights[this.selected], 3);
        surface.rect(
          box.x,
          box.y + view.tops[this.selected] + (view.heights[this.selected] - tall) / 2,
          box.width,
          tall,
          theme.accent,
          0.25,
        );
      }
      paintEvents(surface, view, streams);
      if (this.marksDrops) {
        for (const drops of runs.list.flatMap((run) => run.drops)) paintDrops(surface, view, drops);
      }
    });
    if (streams.every(({ count }) => count === 0)) {
      surface.text("No spikes here", box.x + box.width / 2, box.y + box.height / 2, theme.faint, {
        align: "center",
      });
    }
    const counts = streams
      .filter(({ isInput }) => !isInput)
      .map(({ count }) => countText(count))
      .join(" and ");
    this.caption.textContent = `${counts} spikes from ${timeText(Math.ceil(view.from))} to ${timeText(Math.ceil(view.to))}`;
  }

  pixelOf(position) {
    return ((position - this.vertical.from) / this.vertical.length) * this.box.height;
  }

  rowsInPixels() {
    const heights = this.rows.heights.map((height) => (height / this.vertical.length) * this.box.height);
    const tops = this.rows.tops.map((position, member) => {
      const top = this.pixelOf(position);
      return top + heights[member] > 0 && top < this.box.height ? top : NaN;
    });
    return { tops, heights };
  }

  paintBands(surface) {
    const box = this.box;
    const numberWidth = this.width < 600 ? 0 : 34;
    let freeFrom = -Infinity;
    const edges = this.rows.bands.map((band) =>
      [band.top, band.top + band.height].map(
        (position) => box.y + clamp(this.pixelOf(position), 0, box.height),
      ),
    );
    edges.forEach(([top, bottom], index) => {
      if (index % 2 === 1) surface.rect(0, top, box.x + box.width, bottom - top, theme.band);
    });
    this.rows.bands.forEach((band, index) => {
      const [top, bottom] = edges[index];
      if (bottom <= top) return;
      const isLabelled =
        !band.isCore && this.runs.groupOf(band.members[0]).labels && this.view.heights[band.members[0]] >= 11;
      if (isLabelled || numberWidth > 0) this.paintRowLabels(surface, band, [top, bottom], isLabelled);
      const middle = (top + bottom) / 2;
      if (isLabelled || middle < freeFrom) return;
      const room = box.x - 8 - (band.members.length > 1 ? numberWidth : 0);
      surface.text(shortened(band.name, room), 4, middle, theme.ink);
      freeFrom = middle + 12;
    });
  }

  paintRowLabels(surface, band, [top, bottom], isLabelled) {
    const { tops, heights } = this.view;
    if (!isLabelled && (band.members.length === 1 || bottom - top < 24)) return;
    const tall = heights[band.members[0]];
    const every = tall >= 11 ? 1 : roundStep(32 / tall);
    for (let row = 0; row < band.members.length; row += every) {
      const member = band.members[row];
      const y = this.box.y + tops[member] + tall / 2;
      if (!(y >= top - 1 && y <= bottom - 5)) continue;
      const group = this.runs.groupOf(member);
      const index = band.isCore ? this.runs.placeOf(member).neuron : member - group.first;
      const text = isLabelled ? shortened(group.labels[index] ?? "", this.box.x - 10) : String(index);
      surface.text(text, this.box.x - 5, Math.max(y, top + 5), isLabelled ? theme.ink : theme.faint, {
        align: "end",
      });
    }
  }

  // The event or drop nearest to a point, or else the row there.
  pick(x, y) {
    const { box, tops, heights } = this.view;
    let best = {
      distance: reach,
      member: this.rows.memberAt(this.vertical.from + ((y - box.y) / box.height) * this.vertical.length),
    };
    if (y < box.y || y > box.y + box.height) return {};
    for (const run of x < box.x ? [] : this.runs.list) {
      for (const events of [run.spikes, run.inputEvents, ...(this.marksDrops ? run.drops : [])]) {
        const slack = events.bin ? 0.01 : reach;
        const [first, end] = rangeOf(events, this.timeAt(x - slack), this.timeAt(x + slack));
        for (let index = first; index < end; index++) {
          const member = events.members[index];
          const [middle, half] =
            member < 0 ? [4, 0] : [tops[member] + heights[member] / 2, heights[member] / 2];
          const dy = Math.abs(y - box.y - middle);
          const distance =
            Math.hypot(events.bin ? 0 : this.time.at(events.times[index]) - x, Math.max(dy - half, 0)) +
            dy / 1000;
          if (distance < best.distance) best = { distance, member, run, events, index };
        }
      }
    }
    return best;
  }

  describe(x, y) {
    const { member, run, events, index } = this.pick(x, y);
    if (member === undefined) return "";
    const lines = member < 0 ? ["at a chip's port"] : [this.runs.nameOf(member), this.runs.whereIs(member)];
    if (events) {
      const time = timeText(events.times[index]);
      const when = events.bin
        ? `${countText(events.weights[index])} in ${timeText(events.bin)} from ${time}`
        : time;
      lines.splice(
        1,
        0,
        [run.letter && `${run.letter}:`, events.cause && `dropped (${events.cause})`, when]
          .filter(Boolean)
          .join(" "),
      );
    }
    return lines.filter(Boolean).join("\n");
  }

  click(x, y) {
    const { member } = this.pick(x, y);
    if (member >= 0) this.select(member);
  }

  select(member) {
    this.selected = member;
    if (this.rows.shows(member)) this.vertical.reveal(this.rows.tops[member] + this.rows.heights[member] / 2);
    this.redraw();
    this.onSelect(member);
  }

  reset() {
    super.reset();
    this.vertical.reset();
  }

  dragBy(dx, dy) {
    super.dragBy(dx);
    this.vertical.pan(-dy / this.box.height);
  }

  onWheel(event) {
    if (!event.shiftKey) return super.onWheel(event);
    event.preventDefault();
    this.vertical.zoom(
      Math.exp((-(event.deltaY || event.deltaX) * (event.deltaMode === 0 ? 1 : 30)) / 300),
      clamp((event.offsetY - this.box.y) / this.box.height, 0, 1),
    );
  }

  keys() {
    const { members, tops } = this.rows;
    const move = (step) =>
      members.length > 0 &&
      this.select(members[clamp(members.indexOf(this.selected) + step, 0, members.length - 1)]);
    const anchor = this.rows.shows(this.selected)
      ? clamp(this.pixelOf(tops[this.selected]) / this.box.height, 0, 1)
      : 0.5;
    return {
      ...super.keys(),
      ArrowUp: () => move(-1),
      ArrowDown: () => move(1),
      PageUp: () => move(-Math.ceil(members.length / 20)),
      PageDown: () => move(Math.ceil(members.length / 20)),
      "]": () => this.vertical.zoom(2, anchor),
      "[": () => this.vertical.zoom(0.5, anchor),
      n: () => this.stepToSpike(1),
      p: () => this.stepToSpike(-1),
    };
  }

  // Centres the selected member's next or previous event.
  stepToSpike(direction) {
    if (this.selected < 0) return;
    const { times } = this.runs.trainOf(this.runs.list[0], this.selected);
    const { from, to, length } = this.timeline;
    const time = times[lowerBound(times, (from + to + direction) / 2) + Math.min(direction, 0)];
    if (time !== undefined) this.timeline.show(time - length / 2, time + length / 2);
  }
}
