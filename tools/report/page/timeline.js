// The span of time that a stack of plots shares, and the gestures that move it.
import { timeScale } from "./axes.js";
import { clamp } from "./numbers.js";
import { Plot } from "./plot.js";

// A part of a range, which zooms and pans within it.
export class Span {
  constructor(least, most, shortest, onChange) {
    Object.assign(this, {
      least,
      most,
      shortest: Math.min(shortest, most - least),
      from: least,
      to: most,
      onChange,
    });
  }

  get length() {
    return this.to - this.from;
  }

  get isWhole() {
    return this.from <= this.least && this.to >= this.most;
  }

  show(from, to) {
    const length = clamp(to - from, this.shortest, this.most - this.least);
    this.from = clamp((from + to - length) / 2, this.least, this.most - length);
    this.to = Math.min(this.from + length, this.most);
    this.onChange();
  }

  reset() {
    this.show(this.least, this.most);
  }

  pan(fraction) {
    this.show(this.from + fraction * this.length, this.to + fraction * this.length);
  }

  // The point at `fraction` of the span stays where it is.
  zoom(factor, fraction = 0.5) {
    const length = clamp(this.length / factor, this.shortest, this.most - this.least);
    const from = this.from + fraction * (this.length - length);
    this.show(from, from + length);
  }

  reveal(point) {
    if (point < this.from || point >= this.to) this.show(point - this.length / 2, point + this.length / 2);
  }
}

export class Timeline extends Span {
  constructor(from, to) {
    super(from, to, 100, () => this.plots.forEach((plot) => plot.redraw()));
    this.plots = [];
  }
}

export class TimedPlot extends Plot {
  constructor(title, height, timeline) {
    super(title, height);
    this.timeline = timeline;
    timeline.plots.push(this);
    this.node.classList.add("timed");
    this.canvas.tabIndex = 0;
    const listen = (name, method) =>
      this.canvas.addEventListener(name, (event) => this.box && method.call(this, event), { passive: false });
    listen("wheel", this.onWheel);
    listen("pointerdown", this.onPress);
    listen("pointermove", this.onDrag);
    listen("pointerup", this.onRelease);
    listen("dblclick", this.reset);
    listen("keydown", this.onKey);
  }

  // Sets the box and the time axis, which lie at the same x in every timed plot.
  layOut(top) {
    const left = this.width < 600 ? 74 : 128;
    this.box = { x: left, y: top, width: this.width - left - 12, height: this.height - top - 38 };
    this.time = timeScale(this.timeline.from, this.timeline.to, left, left + this.box.width);
  }

  across(x) {
    return (x - this.box.x) / this.box.width;
  }

  timeAt(x) {
    return this.timeline.from + this.across(x) * this.timeline.length;
  }

  reset() {
    this.timeline.reset();
  }

  // The page scrolls when there is nothing left to zoom out of.
  onWheel(event) {
    const pixels = event.deltaMode === 0 ? 1 : 30;
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      this.timeline.pan((event.deltaX * pixels) / this.box.width);
    } else if (event.offsetX < this.box.x || (event.deltaY > 0 && this.timeline.isWhole)) return;
    else {
      this.timeline.zoom(
        Math.exp((-event.deltaY * pixels) / (event.ctrlKey ? 60 : 300)),
        clamp(this.across(event.offsetX), 0, 1),
      );
    }
    event.preventDefault();
  }

  onPress(event) {
    this.press = { x: event.offsetX, y: event.offsetY, moved: false };
    this.canvas.setPointerCapture(event.pointerId);
  }

  onDrag(event) {
    if (!this.press || !event.buttons) return;
    const [dx, dy] = [event.offsetX - this.press.x, event.offsetY - this.press.y];
    if (!this.press.moved && Math.hypot(dx, dy) < 4) return;
    this.press = { x: event.offsetX, y: event.offsetY, moved: true };
    this.dragBy(dx, dy);
  }

  dragBy(dx) {
    this.timeline.pan(-dx / this.box.width);
  }

  onRelease(event) {
    if (this.press && !this.press.moved) this.click?.(event.offsetX, event.offsetY);
    this.press = null;
  }

  keys() {
    const timeline = this.timeline;
    return {
      ArrowLeft: () => timeline.pan(-0.15),
      ArrowRight: () => timeline.pan(0.15),
      "+": () => timeline.zoom(2),
      "=": () => timeline.zoom(2),
      "-": () => timeline.zoom(0.5),
      0: () => this.reset(),
    };
  }

  onKey(event) {
    const action = this.keys()[event.key];
    if (!action || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  }
}
