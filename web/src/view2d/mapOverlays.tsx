/** The map's overlays: wind arrows, a scale bar and a north arrow. */
import { tickStep } from "d3-array";

import type { Picture } from "../api/viewMessage";
import { formatLength, formatNumber } from "../util/format";
import type { PlotArea } from "./Axes";

const BAR_PX = 90;
/** The lower corners hold the scale bar, north and the arrows' own scale. */
const CORNER_PX = [130, 30];
const LONGEST_ARROW_PX = 34;
/** The longest arrow stands for the least of these speeds that covers the wind. */
const KEY_SPEEDS_M_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100];
/** On a narrower map the arrows' scale stands above north, clear of the scale bar. */
const NARROW_PX = 250;

function arrow(x: number, y: number, right: number, down: number): string {
  const length = Math.hypot(right, down);
  if (!(length > 1)) return "";
  const [backX, backY] = [right, down].map((side) => (-side / length) * Math.min(5, length / 2));
  const [tipX, tipY] = [x + right / 2, y + down / 2];
  const barb = (side: number) => `${tipX + backX + side * backY} ${tipY + backY - side * backX}`;
  return `M${x - right / 2} ${y - down / 2}L${tipX} ${tipY}M${barb(0.55)}L${tipX} ${tipY}L${barb(-0.55)}`;
}

export function WindArrows({ wind, area }: { wind: Picture; area: PlotArea }) {
  const { origin_m, size_m, pixels, values, range } = wind;
  const fastest = KEY_SPEEDS_M_S.find((speed) => speed >= range[1]) ?? Math.ceil(range[1]);
  const [keyRight, keyUp] = area.width < NARROW_PX ? [8, 52] : [44, 14];
  const longest = Math.min(LONGEST_ARROW_PX, (0.7 * area.width) / pixels[0]);
  const pxPerMS = longest / fastest;
  let path = "";
  for (let row = 0, at = 0; row < pixels[1]; row++)
    for (let column = 0; column < pixels[0]; column++, at += 3) {
      const x = area.across.scale(origin_m[0] + ((column + 0.5) / pixels[0]) * size_m[0]);
      const y = area.up.scale(origin_m[1] + ((row + 0.5) / pixels[1]) * size_m[1]);
      const inCorner =
        y > area.height - keyUp - CORNER_PX[1] && Math.min(x, area.width - x) < CORNER_PX[0];
      if (!inCorner) path += arrow(x, y, values[at] * pxPerMS, -values[at + 1] * pxPerMS);
    }
  return (
    <g aria-hidden="true">
      <path class="arrows" d={path} />
      <g
        class="annotation wind-key"
        transform={`translate(${area.width - keyRight} ${area.height - keyUp})`}
      >
        <path d={arrow(-LONGEST_ARROW_PX / 2, 0, longest, 0)} />
        <text x={-LONGEST_ARROW_PX / 2} y="-8" text-anchor="middle">
          {formatNumber(fastest)} m/s
        </text>
      </g>
    </g>
  );
}

export function ScaleBarAndNorthArrow({ across: { scale }, width, height }: PlotArea) {
  const length_m = tickStep(scale.invert(0), scale.invert(Math.min(BAR_PX, width / 4)), 1);
  const bar = scale(length_m) - scale(0);
  return (
    <g class="annotation" aria-hidden="true">
      <g class="scale-bar" transform={`translate(14 ${height - 12})`}>
        <path d={`M0-5V0H${bar}V-5`} />
        <text x={bar / 2} y="-6" text-anchor="middle">
          {formatLength(length_m)}
        </text>
      </g>
      <g transform={`translate(${width - 18} ${height - 10})`}>
        <path class="solid" d="M0-17 5 0 0-4-5 0z" />
        <text y="-21" text-anchor="middle">
          N
        </text>
      </g>
    </g>
  );
}
