// A captioned plot that follows the page's width and theme, explains what is under the pointer, and saves
// itself.
import { element, showTooltip } from "./dom.js";
import { CanvasSurface, SvgSurface } from "./surface.js";
import { theme } from "./theme.js";

export class Plot {
  static shown = new Set();

  // A subclass has paint(surface, width, height). `height` is a number, or a function of the width.
  constructor(title, height) {
    this.title = title;
    this.heightAt = typeof height === "function" ? height : () => height;
    this.canvas = element("canvas", {
      role: "img",
      "aria-label": title,
      pointermove: (event) =>
        showTooltip(event.buttons || !this.width ? "" : this.describe(event.offsetX, event.offsetY), event),
      pointerleave: () => showTooltip(""),
    });
    const saver = (kind) =>
      element(
        "button",
        {
          class: "quiet",
          "aria-label": `Save ${title} as ${kind}`,
          click: () => this.save(kind),
        },
        kind,
      );
    this.caption = element("span", { class: "grows" }, title);
    this.node = element(
      "figure",
      {},
      element("figcaption", { class: "bar" }, this.caption, element("span", {}, saver("PNG"), saver("SVG"))),
      this.canvas,
    );
    new ResizeObserver(() => this.canvas.clientWidth !== this.width && this.redraw()).observe(this.node);
  }

  describe() {
    return "";
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.width = this.canvas.clientWidth;
      if (this.width === 0) return Plot.shown.delete(this);
      Plot.shown.add(this);
      this.height = Math.round(this.heightAt(this.width));
      this.canvas.style.height = `${this.height}px`;
      this.paintOn(new CanvasSurface(this.canvas, this.width, this.height, devicePixelRatio));
    });
  }

  paintOn(surface) {
    surface.rect(0, 0, this.width, this.height, theme.card);
    this.paint(surface, this.width, this.height);
  }

  save(kind) {
    const download = (blob) => {
      const name = `${this.title.replace(/[^\p{L}\p{N}]+/gu, "-").toLowerCase()}.${kind.toLowerCase()}`;
      element("a", { href: URL.createObjectURL(blob), download: name }).click();
    };
    if (kind === "PNG") {
      const canvas = element("canvas");
      this.paintOn(new CanvasSurface(canvas, this.width, this.height, 2));
      canvas.toBlob(download);
    } else {
      const surface = new SvgSurface(this.width, this.height);
      this.paintOn(surface);
      download(new Blob([new XMLSerializer().serializeToString(surface.root)], { type: "image/svg+xml" }));
    }
  }
}
