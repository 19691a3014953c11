// Two things to paint on, with the same methods: a canvas, and an SVG document.

const fontFamily = "system-ui, sans-serif";
const fontSize = 11.5;
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${fontSize}px ${fontFamily}`;

export const textWidth = (text) => ruler.measureText(text).width;

export function shortened(text, width) {
  if (textWidth(text) <= width) return text;
  const letters = [...text.slice(0, 200)];
  while (letters.length > 0 && textWidth(`${letters.join("")}…`) > width) letters.pop();
  return `${letters.join("")}…`;
}

function canvasOf(pixels) {
  const canvas = Object.assign(document.createElement("canvas"), {
    width: pixels.width,
    height: pixels.height,
  });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas;
}

export class CanvasSurface {
  constructor(canvas, width, height, scale) {
    canvas.width = Math.round(width * scale);
    canvas.height = Math.round(height * scale);
    this.pen = canvas.getContext("2d");
    this.pen.scale(scale, scale);
    Object.assign(this.pen, {
      font: ruler.font,
      textBaseline: "middle",
      lineJoin: "round",
      imageSmoothingEnabled: false,
    });
  }

  rect(x, y, width, height, colour, opacity = 1) {
    Object.assign(this.pen, { fillStyle: colour, globalAlpha: opacity });
    this.pen.fillRect(x, y, width, height);
    this.pen.globalAlpha = 1;
  }

  // `points` alternates x and y. With `fill`, an opacity, the outline is filled instead of drawn.
  line(points, colour, { width = 1, dashed = false, fill = 0 } = {}) {
    const pen = this.pen;
    pen.beginPath();
    for (let i = 0; i < points.length; i += 2) pen.lineTo(points[i], points[i + 1]);
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width, globalAlpha: fill || 1 });
    pen.setLineDash(dashed ? [5, 4] : []);
    if (fill) pen.fill();
    else pen.stroke();
    pen.globalAlpha = 1;
  }

  text(text, x, y, colour, { align = "start", upright = false } = {}) {
    const pen = this.pen;
    pen.save();
    pen.translate(x, y);
    if (upright) pen.rotate(-Math.PI / 2);
    Object.assign(pen, { fillStyle: colour, textAlign: align });
    pen.fillText(text, 0, 0);
    pen.restore();
  }

  image(pixels, x, y, width, height) {
    this.pen.drawImage(canvasOf(pixels), x, y, width, height);
  }

  clipped({ x, y, width, height }, paint) {
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(x, y, width, height);
    this.pen.clip();
    paint();
    this.pen.restore();
  }
}

export class SvgSurface {
  constructor(width, height) {
    this.root = this.parent = this.add("svg", {
      width,
      height,
      "font-family": fontFamily,
      "font-size": fontSize,
    });
  }

  add(tag, attributes) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) {
      node.setAttribute(name, typeof value === "number" ? Number(value.toFixed(2)) : value);
    }
    this.parent?.append(node);
    return node;
  }

  rect(x, y, width, height, colour, opacity = 1) {
    this.add("rect", { x, y, width, height, fill: colour, opacity });
  }

  line(points, colour, { width = 1, dashed = false, fill = 0 } = {}) {
    const style = fill
      ? { fill: colour, opacity: fill }
      : {
          fill: "none",
          stroke: colour,
          "stroke-width": width,
          "stroke-dasharray": dashed ? "5 4" : "none",
        };
    this.add("polyline", { points: points.map((value) => value.toFixed(2)).join(" "), ...style });
  }

  text(text, x, y, colour, { align = "start", upright = false } = {}) {
    const transform = `translate(${x} ${y}) rotate(${upright ? -90 : 0})`;
    this.add("text", {
      transform,
      dy: "0.35em",
      fill: colour,
      "text-anchor": align === "center" ? "middle" : align,
    }).textContent = text;
  }

  image(pixels, x, y, width, height) {
    this.add("image", {
      href: canvasOf(pixels).toDataURL(),
      x,
      y,
      width,
      height,
      preserveAspectRatio: "none",
      style: "image-rendering: pixelated",
    });
  }

  clipped({ x, y, width, height }, paint) {
    const outer = this.parent;
    this.parent = this.add("svg", { x, y, width, height, viewBox: `${x} ${y} ${width} ${height}` });
    paint();
    this.parent = outer;
  }
}
