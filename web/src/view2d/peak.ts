/** A slice's range without a peak too small to see, as at a stack's mouth, which would hide the rest. */
import { sort } from "d3-array";
import { useMemo } from "preact/hooks";

import type { MapWindow } from "../api/types";
import type { Picture } from "../api/viewMessage";
import type { Extent } from "../figure/colourScale";
import { isSpecies } from "../state/displayOptions";

/** The legend need not reach values that cover less of the plot than this, some 50 pixels. */
const SPECK_FRACTION = 2e-4;

function rangeBelow(
  { mesh: { points, triangles }, values, range }: Picture,
  speck_m2: number,
): Extent {
  let covered_m2 = 0;
  const peak = sort(values.keys(), (triangle) => -values[triangle]).find((triangle) => {
    const [a, b, c] = triangles.subarray(3 * triangle, 3 * triangle + 3);
    const side = (to: number, axis: number) => points[2 * to + axis] - points[2 * a + axis];
    covered_m2 += Math.abs(side(b, 0) * side(c, 1) - side(c, 0) * side(b, 1)) / 2;
    return covered_m2 >= speck_m2;
  });
  return peak !== undefined && values[peak] > range[0] ? [range[0], values[peak]] : range;
}

/** A grid has nothing finer than its pixels, and keeps its own range. */
export function useRangeBelowPeak(picture: Picture, [left, bottom, right, top]: MapWindow): Extent {
  const speck_m2 = SPECK_FRACTION * (right - left) * (top - bottom);
  return useMemo(
    () =>
      picture.shape === "slice" && isSpecies(picture.field)
        ? rangeBelow(picture, speck_m2)
        : picture.range,
    [picture, speck_m2],
  );
}
