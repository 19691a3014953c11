// Numbers as text, and the arithmetic that the plots share. Times are in nanoseconds.

const timeUnits = [
  ["s", 1e9],
  ["ms", 1e6],
  ["µs", 1e3],
  ["ns", 1],
];

export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
export const countText = (count) => count.toLocaleString("en-US");
export const timeUnit = (ns) => timeUnits.find(([, size]) => Math.abs(ns) >= size) ?? timeUnits[3];

export function numberText(value, digits = 3) {
  if (!Number.isFinite(value)) return "–";
  if (value !== 0 && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e7)) {
    return value.toExponential(digits - 1).replace(/\.?0*e\+?/, "e");
  }
  return Math.abs(value) >= 10 ** digits
    ? countText(Math.round(value))
    : String(Number(value.toPrecision(digits)));
}

export function siText(value, unit) {
  const power = value === 0 ? 0 : clamp(Math.floor(Math.log10(Math.abs(value)) / 3), -4, 3);
  return `${numberText(value / 1e3 ** power)} ${["p", "n", "µ", "m", "", "k", "M", "G"][power + 4]}${unit}`;
}

// Exact to the nanosecond.
export function timeText(ns) {
  const [name, size] = ns === 0 ? timeUnits[0] : timeUnit(ns);
  return `${Number((ns / size).toFixed(Math.round(Math.log10(size))))} ${name}`;
}

// The least of 1, 2 and 5 times a power of ten that is at least `size`.
export function roundStep(size) {
  const decade = 10 ** Math.floor(Math.log10(size));
  return decade * [1, 2, 5, 10].find((factor) => factor * decade >= size * 0.999999);
}

export function multiplesWithin(least, most, step) {
  const first = Math.ceil(least / step - 1e-9);
  return Array.from(
    { length: clamp(Math.floor(most / step + 1e-9) - first + 1, 0, 100) },
    (_, i) => (first + i) * step,
  );
}

// The index of the first item of a sorted array that is not below `value`.
export function lowerBound(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function extent(...lists) {
  let [least, most] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const value of list ?? []) {
      if (!Number.isFinite(value)) continue;
      if (value < least) least = value;
      if (value > most) most = value;
    }
  }
  return least <= most ? [least, most] : [0, 1];
}
