// Scales, axes and legends. A box is {x, y, width, height} in CSS pixels.
import { multiplesWithin, numberText, roundStep, timeText, timeUnit } from "./numbers.js";
import { shortened, textWidth } from "./surface.js";
import { theme } from "./theme.js";

// Maps [least, most] onto the pixels from `start` to `end`, with ticks about `spacing` apart.
export function scale(
  [least, most],
  start,
  end,
  { label = "", log = false, spacing = 70, whole = false } = {},
) {
  if (least === most) [least, most] = log ? [least / 2, most * 2] : [least - (least === 0 ? 0 : 1), most + 1];
  const warp = log ? Math.log10 : (value) => value;
  const pixels = (end - start) / (warp(most) - warp(least));
  const step = Math.max(roundStep(spacing / Math.abs(pixels)), whole ? 1 : 0);
  let values = multiplesWithin(warp(least), warp(most), log ? Math.ceil(step) : step);
  if (log) {
    const factors = step <= 0.5 ? [1, 2, 5] : [1];
    const decades = step <= 0.5 ? multiplesWithin(warp(least) - 1, warp(most), 1) : values;
    values = decades
      .flatMap((power) => factors.map((factor) => factor * 10 ** power))
      .filter((value) => value >= least && value <= most);
  }
  return {
    label,
    at: (value) => start + (warp(value) - warp(least)) * pixels,
    ticks: values.map((value) => [value, numberText(value, 6)]),
  };
}

// Far into a run, ticks count from a round time, which the label gives.
export function timeScale(from, to, start, end) {
  const span = to - from;
  const [name, size] = timeUnit(Math.min(to, span * 50) / 2);
  const origin = to > 2000 * size && size < 1e9 ? Math.floor(from / (1000 * size)) * 1000 * size : 0;
  const inUnits = scale([(from - origin) / size, (to - origin) / size], start, end, {
    spacing: 80,
    whole: size === 1,
  });
  return {
    label: origin > 0 ? `time (${name}) after ${timeText(origin)}` : `time (${name})`,
    at: (time) => start + ((time - from) / span) * (end - start),
    ticks: inUnits.ticks.map(([value, text]) => [origin + value * size, text]),
  };
}

export function paintXAxis(surface, box, axis, grid = true) {
  const bottom = box.y + box.height;
  surface.rect(box.x, bottom, box.width, 1, theme.faint);
  for (const [value, text] of axis.ticks) {
    const x = Math.round(axis.at(value));
    if (grid) surface.rect(x, box.y, 1, box.height, theme.rule, 0.6);
    surface.rect(x, bottom, 1, 4, theme.faint);
    surface.text(text, Math.min(x, box.x + box.width + 10 - textWidth(text) / 2), bottom + 13, theme.faint, {
      align: "center",
    });
  }
  surface.text(axis.label, box.x + box.width / 2, bottom + 29, theme.faint, { align: "center" });
}

export function paintYAxis(surface, box, axis, grid = true) {
  let widest = 0;
  for (const [value, whole] of axis.ticks) {
    const y = Math.round(axis.at(value));
    const text = shortened(whole, box.x - 22);
    if (grid) surface.rect(box.x, y, box.width, 1, theme.rule, 0.6);
    surface.text(text, box.x - 6, y, theme.faint, { align: "end" });
    widest = Math.max(widest, textWidth(text));
  }
  surface.text(axis.label, Math.max(7, box.x - widest - 20), box.y + box.height / 2, theme.faint, {
    align: "center",
    upright: true,
  });
}

// Paints {name, colour, dashed} entries in at most three lines from (left, 0), and returns their height.
export function paintLegend(surface, entries, left, right) {
  let [x, y] = [left, 9];
  for (const [index, { name, colour, dashed }] of entries.entries()) {
    const text = shortened(name, right - left - 26);
    const width = textWidth(text) + 36;
    if (y > 30 && x + width > right - 60) {
      surface.text(`and ${entries.length - index} more`, x, y, theme.faint);
      break;
    }
    if (x > left && x + width - 14 > right) [x, y] = [left, y + 16];
    surface.line([x, y, x + 16, y], colour, { width: 2.5, dashed });
    surface.text(text, x + 21, y, theme.ink);
    x += width;
  }
  return entries.length > 0 ? y + 13 : 8;
}
