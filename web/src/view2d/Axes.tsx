/** The axes of a 2-D plot, and the conversion of its pixels to metres. */
import type { ScaleLinear } from "d3-scale";

import { formatNumber, lengthUnit } from "../util/format";
import type { Size } from "../util/hooks";
import type { Point } from "../util/math";

const DIGIT_PX = 7;
/** From the picture's edge to the baseline of the upright title, but for the ticks' labels. */
const TITLE_GAP_PX = 16;
const TITLE_HEIGHT_PX = 14;

/** The room that an upright axis needs once it is zoomed in to metres. */
export function axisMargin(low_m: number, high_m: number): number {
  const digits = Math.max(4, ...[low_m, high_m].map((at) => String(Math.round(at)).length));
  return DIGIT_PX * digits + TITLE_GAP_PX + TITLE_HEIGHT_PX;
}

export interface PlotAxis {
  title: string;
  /** Maps metres to pixels within the picture. */
  scale: ScaleLinear<number, number>;
}

export interface PlotArea extends Size {
  across: PlotAxis;
  up: PlotAxis;
}

function unitOf({ scale }: PlotAxis) {
  const [low, high] = scale.domain();
  return lengthUnit(high - low);
}

/** The coordinate at a pixel, rounded to about the pixel's own size. */
function metresAt({ scale }: PlotAxis, pixel: number): number {
  const [here, next] = [pixel, pixel + 1].map((at) => scale.invert(at));
  const precision = 10 ** Math.floor(Math.log10(Math.abs(next - here)));
  return Number((Math.round(here / precision) * precision).toPrecision(12));
}

/** East and north at a pixel of a map. */
export function pointAt({ across, up }: PlotArea, { x, y }: Point): number[] {
  return [metresAt(across, x), metresAt(up, y)];
}

export function pixelAt({ across, up }: PlotArea, [east, north]: readonly number[]): Point {
  return { x: across.scale(east), y: up.scale(north) };
}

export function isInView({ width, height }: Size, { x, y }: Point): boolean {
  return x > -1 && x < width + 1 && y > -1 && y < height + 1;
}

export function describePixel(axis: PlotAxis, pixel: number): string {
  const { name, metres } = unitOf(axis);
  return `${axis.title} ${formatNumber(metresAt(axis, pixel) / metres, 9)} ${name}`;
}

function ticks(axis: PlotAxis, count: number): [pixel: number, text: string][] {
  const { metres } = unitOf(axis);
  return axis.scale.ticks(count).map((at) => [axis.scale(at), formatNumber(at / metres, 9)]);
}

/** The axes are drawn outside the picture's left and lower edges. */
export function Axes({ across, up, width, height }: PlotArea) {
  const upTicks = ticks(up, height / 70);
  const titleX = -TITLE_GAP_PX - DIGIT_PX * Math.max(3, ...upTicks.map(([, text]) => text.length));
  return (
    <svg class="axes" aria-hidden="true">
      <rect width={width} height={height} />
      {ticks(across, width / 100).map(([x, text]) => (
        <g key={text} transform={`translate(${x} ${height})`}>
          <line y2="4" />
          <text y="18" text-anchor="middle">
            {text}
          </text>
        </g>
      ))}
      {upTicks.map(([y, text]) => (
        <g key={text} transform={`translate(0 ${y})`}>
          <line x2="-4" />
          <text x="-7" y="4" text-anchor="end">
            {text}
          </text>
        </g>
      ))}
      <text x={width / 2} y={height + 33} text-anchor="middle">
        {across.title} ({unitOf(across).name})
      </text>
      <text transform={`translate(${titleX} ${height / 2}) rotate(-90)`} text-anchor="middle">
        {up.title} ({unitOf(up).name})
      </text>
    </svg>
  );
}
