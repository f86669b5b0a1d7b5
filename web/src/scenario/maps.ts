/** The sizes of ground maps that the page offers. */
import type { Bounds } from "../api/types";
import { formatLength } from "../util/format";

/** Values of `maps.cells`, from its default to its maximum. */
export const MAP_CELLS = [128, 256, 512, 1024];

export const formatPixel = (side_m: number) => formatLength(Number(side_m.toPrecision(3)));

export function describePixels({ min_m, max_m }: Bounds, cells: number): string {
  const longer_m = Math.max(max_m[0] - min_m[0], max_m[1] - min_m[1]);
  return `Pixels of ${formatPixel(longer_m / cells)}`;
}
