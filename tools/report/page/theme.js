// The style sheet's colours, for the plots.
import { clamp } from "./numbers.js";

export const theme = {};

export function useTheme(name) {
  document.documentElement.dataset.theme = name;
  const style = getComputedStyle(document.documentElement);
  for (const key of ["card", "ink", "faint", "rule", "band", "accent"]) {
    theme[key] = style.getPropertyValue(`--${key}`).trim();
  }
  theme.series = style.getPropertyValue("--series").trim().split(/\s+/);
  theme.name = name;
}

export const seriesColour = (index) => theme.series[index % theme.series.length];
export const channelsOf = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

// Both ramps can be read by lightness and by the blue-yellow axis alone.
const rising = ["#26104a", "#3b528b", "#21918c", "#7ad151", "#fde725"].map(channelsOf);
const diverging = ["#08467f", "#5ba3d0", "#f5f5f5", "#f0a04b", "#8f3a00"].map(channelsOf);

// Red, green and blue for a fraction from 0 to 1.
export function rampColour(fraction, diverges) {
  const stops = diverges ? diverging : rising;
  const at = clamp(fraction, 0, 1) * (stops.length - 1);
  const below = Math.min(Math.floor(at), stops.length - 2);
  return stops[below].map((channel, i) =>
    Math.round(channel + (stops[below + 1][i] - channel) * (at - below)),
  );
}

export const inkOn = ([red, green, blue]) =>
  0.3 * red + 0.6 * green + 0.1 * blue > 135 ? "#111111" : "#ffffff";
