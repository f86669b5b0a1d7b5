/** What is drawn over a ground map: the limit's contour, the highest place and the pixels' centres. */
import { maxIndex, range } from "d3-array";
import { contours } from "d3-contour";
import { useMemo } from "preact/hooks";

import type { GroundMap } from "../api/results";
import type { ColourScale } from "../figure/colourScale";
import { pixelAt, type PlotArea } from "./Axes";
import { linePath } from "./drawing/paths";

/** A map's pixels are marked once each is this wide on the screen. */
const MARKED_PIXEL_PX = 40;
/** d3-contour encloses values that equal its threshold, but those meet a limit. */
const JUST_ABOVE = 1 + 1e-12;

interface Props {
  map: GroundMap;
  area: PlotArea;
}

/** The place so many pixels from the map's south-west corner. */
function placeAt({ origin_m, size_m, columns, rows }: GroundMap, column: number, row: number) {
  return [origin_m[0] + (column / columns) * size_m[0], origin_m[1] + (row / rows) * size_m[1]];
}

export interface Highest {
  value: number;
  position_m: number[];
  isBetweenPixels: boolean;
}

/** A map with no values has none. */
export function highestOf(map: GroundMap): Highest | undefined {
  const { highest, highest_x_m, highest_y_m, values, columns } = map;
  if (highest !== undefined)
    return { value: highest, position_m: [highest_x_m!, highest_y_m!], isBetweenPixels: true };
  const at = maxIndex(values, (value) => value);
  if (at < 0) return undefined;
  const position_m = placeAt(map, (at % columns) + 0.5, Math.floor(at / columns) + 0.5);
  return { value: values[at]!, position_m, isBetweenPixels: false };
}

function HaloedPath({ kind, path }: { kind: string; path: string }) {
  return (
    <g class={kind}>
      <path d={path} />
      <path d={path} />
    </g>
  );
}

export function HighestMark({ position_m, area }: Highest & { area: PlotArea }) {
  const { x, y } = pixelAt(area, position_m);
  return <HaloedPath kind="highest-mark" path={`M${x - 5} ${y - 5}l10 10m-10 0l10-10`} />;
}

/** Between the pixels' centres it is interpolated as the colours are, if its level has a colour. */
export function LimitContour({
  map,
  area,
  level,
  scale,
}: Props & { level: number; scale: ColourScale }) {
  const rings_m = useMemo(() => {
    const along = level > scale.extent[0] && level < scale.extent[1] ? scale.position : Number;
    const values = map.values.map((value) => (value === null ? NaN : along(value)));
    const over = contours()
      .size([map.columns, map.rows])
      .contour(values, along(JUST_ABOVE * level || Number.MIN_VALUE));
    return over.coordinates.flat().map((ring) => ring.map(([x, y]) => placeAt(map, x, y)));
  }, [map, level, scale]);
  const path = useMemo(
    () => rings_m.map((ring_m) => linePath(area, ring_m, true)).join(""),
    [rings_m, area],
  );
  return <HaloedPath kind="limit-outline" path={path} />;
}

/** Shows where the values were computed, once the colours are mostly interpolation. */
export function PixelCentres({ map, area }: Props) {
  const [corner, next] = [0, 1].map((at) => pixelAt(area, placeAt(map, at, at)));
  const [wide, high] = [next.x - corner.x, corner.y - next.y];
  if (wide < MARKED_PIXEL_PX) return null;
  const centres = (from: number, step: number, end: number) =>
    range((from + step / 2) % step, end, step);
  const crosses = centres(corner.x, wide, area.width).flatMap((x) =>
    centres(corner.y, high, area.height).map((y) => `M${x - 2} ${y}h4m-2-2v4`),
  );
  return <path class="pixel-centres" d={crosses.join("")} />;
}
