/** Paints a grid's values by bilinear interpolation between the centres of its cells. */
import { colourAt, type ColourScale } from "../figure/colourScale";
import { clamp } from "../util/math";
import type { Projection } from "./raster";

/** Beside a cell that has no value, each point takes that of the nearer cell. */
function between(values: Float32Array, first: number, stride: number, share: number): number {
  const [from, to] = [values[first], values[first + stride]];
  const mixed = from + share * (to - from);
  return Number.isNaN(mixed) ? (share < 0.5 ? from : to) : mixed;
}

/** For each pixel along an axis, where its centre lies among the cells' centres, from 0. */
function placesOf(pixels: number, start: number, end: number, cells: number): Float64Array {
  return Float64Array.from({ length: pixels }, (_, pixel) =>
    clamp((cells * (pixel + 0.5 - start)) / (end - start) - 0.5, 0, cells - 1),
  );
}

/**
 * `positions` are the cells' places along the legend, so on a logarithmic one it is the values'
 * logarithms that are interpolated. The grid must cover the image.
 */
export function paintInterpolated(
  image: ImageData,
  positions: Float32Array,
  { pixels: [columns, rows], size_m }: { pixels: number[]; size_m: number[] },
  { width, height, toX, toY }: Projection,
  scale: ColourScale,
) {
  const across = placesOf(width, toX(0), toX(size_m[0]), columns);
  const colours = new Uint32Array(image.data.buffer);
  const line = new Float32Array(columns);
  placesOf(height, toY(0), toY(size_m[1]), rows).forEach((up, y) => {
    const row = Math.floor(up);
    for (let column = 0; column < columns; column++)
      line[column] = between(positions, row * columns + column, columns, up - row);
    for (let x = 0; x < width; x++) {
      const column = Math.floor(across[x]);
      const position = between(line, column, 1, across[x] - column);
      colours[y * width + x] = Number.isNaN(position) ? 0 : colourAt(scale, position);
    }
  });
}
