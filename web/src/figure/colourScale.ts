/** Sequential, diverging and categorical colour scales, and the choice of their limits. */
import { ticks } from "d3-array";
import { rgb } from "d3-color";
import { interpolateLab, piecewise } from "d3-interpolate";
import { scaleLinear, scaleLog, scaleSymlog } from "d3-scale";
import {
  interpolateMagma,
  interpolateRdBu,
  interpolateViridis,
  interpolateYlGnBu,
  schemeTableau10,
} from "d3-scale-chromatic";

export const PALETTE_SIZE = 255; // odd, so that a diverging map has a middle
/** The ends of a logarithmic scale differ by at most this factor. */
const LOG_SPAN = 1e4;

/** A logarithmic scale of differences is linear within about this fraction of its limit. */
const SYMLOG_LINEAR_FRACTION = 0.005;

/** Differences below this fraction of the background are rounding in float32, not a plume. */
const NOISE_FRACTION = 1e-3;

/** Limits shrink once the values span less than this fraction; on a log scale, two decades. */
const MIN_USED_FRACTION = 0.3;
const MIN_USED_LOG_FRACTION = 0.05;

export type Extent = [low: number, high: number];

export interface ScaleKind {
  logarithmic: boolean;
  /** The values are differences, and zero is in the middle. */
  diverging: boolean;
}

export interface ColourScale {
  /** Where a value lies along the legend, from 0 to 1. */
  position: (value: number) => number;
  /** RGBA bytes, a word for each colour. */
  palette: Uint32Array;
  /** The values at the legend's ends. */
  extent: Extent;
  ticks: number[];
}

function makePalette(mix: (position: number) => string): Uint32Array {
  const bytes = new Uint8ClampedArray(4 * PALETTE_SIZE);
  for (let index = 0; index < PALETTE_SIZE; index++) {
    const { r, g, b } = rgb(mix((index + 0.5) / PALETTE_SIZE));
    bytes.set([r, g, b, 255], 4 * index);
  }
  return new Uint32Array(bytes.buffer);
}

/** Magma reversed. Its palest colour is yellow, so the low end of the scale fades to white. */
function magmaFromWhite(position: number): string {
  const fadeEnd = 0.08;
  if (position >= fadeEnd) return interpolateMagma((1 - position) / (1 - fadeEnd));
  return interpolateLab("white", interpolateMagma(1))(position / fadeEnd);
}

/** In either theme, clean air is near the colour of the page and the plume stands out from it. */
const PALETTES = {
  light: {
    sequential: makePalette(magmaFromWhite),
    diverging: makePalette((t) => interpolateRdBu(1 - t)),
  },
  dark: {
    sequential: makePalette(interpolateMagma),
    diverging: makePalette(
      piecewise(interpolateLab, ["#b5dcff", "#2f7fbd", "#101216", "#c4513a", "#ffcdb0"]),
    ),
  },
};

export function colourAt({ palette }: ColourScale, position: number): number {
  return palette[Math.min(Math.floor(position * PALETTE_SIZE), PALETTE_SIZE - 1)];
}

/** NaN is transparent: it marks a point outside the domain. */
export function colourOf(scale: ColourScale, value: number): number {
  return Number.isNaN(value) ? 0 : colourAt(scale, scale.position(value));
}

/** Returns round limits that contain these values. */
function niceExtent([min, max]: Extent, kind: ScaleKind, background: number): Extent {
  const decadeAbove = (value: number) => 10 ** Math.ceil(Math.log10(value));
  const nice = (low: number, high: number) =>
    scaleLinear([low, high], [0, 1]).nice(5).domain() as Extent;
  if (kind.diverging) {
    const limit = nice(0, Math.max(-min, max, NOISE_FRACTION * background) || 1)[1];
    return [-limit, limit];
  }
  if (!kind.logarithmic)
    return max - min > NOISE_FRACTION * max ? nice(min, max) : nice(0, max || 1);
  const high = max > 0 ? decadeAbove(max) : 1;
  const low = min > 0 ? decadeAbove(min) / 10 : 0;
  return [Math.max(low, high / LOG_SPAN), high];
}

/** Keeps the previous frame's limits while they fit (hysteresis), so colours do not flicker. */
export function stableExtent(
  range: Extent,
  kind: ScaleKind,
  background: number,
  previous?: Extent,
) {
  const extent = niceExtent(range, kind, background);
  if (!previous) return extent;
  const [low, high] = extent;
  const inDecades = kind.logarithmic && !kind.diverging;
  const fits =
    high <= previous[1] && Math.max(low, inDecades ? previous[1] / LOG_SPAN : low) >= previous[0];
  const used = (high - low) / (previous[1] - previous[0]);
  return fits && used > (inDecades ? MIN_USED_LOG_FRACTION : MIN_USED_FRACTION) ? previous : extent;
}

/** Over a background the limits hug the values, so that clean air has the colour of the page. */
export function resultExtent([min, max]: Extent, kind: ScaleKind): Extent {
  const hasBackground = min > max / LOG_SPAN && max - min > NOISE_FRACTION * max;
  if (kind.diverging || !hasBackground) return niceExtent([min, max], kind, 0);
  const rounded = (value: number, round: (value: number) => number) => {
    const unit = 10 ** (Math.floor(Math.log10(Math.min(value, (max - min) / 2))) - 1);
    return Number((unit * round(value / unit)).toPrecision(6));
  };
  return [rounded(min, Math.floor), rounded(max, Math.ceil)];
}

/** Powers of ten, from `high` down. */
function decades(high: number, count: number): number[] {
  return Array.from({ length: count + 1 }, (_, index) => high / 10 ** index);
}

export function speciesScale(extent: Extent, kind: ScaleKind, dark: boolean): ColourScale {
  const palette = PALETTES[dark ? "dark" : "light"][kind.diverging ? "diverging" : "sequential"];
  const [low, high] = extent;
  if (!kind.logarithmic) {
    const position = scaleLinear(extent, [0, 1]).clamp(true);
    return { position, palette, extent, ticks: [...new Set([...extent, ...position.ticks(5)])] };
  }
  if (kind.diverging) {
    const sizes = [...new Set([high, ...decades(10 ** Math.floor(Math.log10(high)), 2)])];
    const position = scaleSymlog(extent, [0, 1])
      .constant(SYMLOG_LINEAR_FRACTION * high)
      .clamp(true);
    return { position, palette, extent, ticks: [0, ...sizes.flatMap((size) => [size, -size])] };
  }
  const position = scaleLog(extent, [0, 1]).clamp(true);
  const count = Math.ceil(Math.log10(high / low));
  const round =
    count > 1 ? decades(10 ** Math.floor(Math.log10(high)), count) : ticks(low, high, 4);
  const within = round.filter((tick) => tick > low && tick < high);
  return { position, palette, extent, ticks: [high, low, ...within] };
}

/** The colour of a rank, or of a chart's curve. */
export function categoryColour(index: number): string {
  return schemeTableau10[index % schemeTableau10.length];
}

/** A band of colour for each of `count` levels or ranks. Level 0 is nearest the page's own. */
export function categoricalScale(field: string, count: number, dark: boolean): ColourScale {
  const colourOfLevel = dark ? interpolateViridis : interpolateYlGnBu;
  const colourOfBand = (band: number) =>
    field === "rank" ? categoryColour(band) : colourOfLevel((band + 0.5) / count);
  return {
    position: (band) => (band + 0.5) / count,
    palette: makePalette((t) => colourOfBand(Math.floor(t * count))),
    extent: [0, count - 1],
    ticks: scaleLinear([0, count - 1], [0, 1])
      .ticks(Math.min(count, 10))
      .filter(Number.isInteger),
  };
}
