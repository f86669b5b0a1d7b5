/**
 * A software rasteriser for slices and grids, with an ID buffer. Which triangle covers each pixel
 * is worked out only when the mesh or the zoom changes; a new frame is then one look-up a pixel.
 * Unlike filled canvas paths, this leaves no seams, and it tells what lies under the pointer.
 */
import type { Mesh } from "../api/viewMessage";
import type { Size } from "../util/hooks";

export interface Raster extends Size {
  /** The mesh's points in pixels, x and y in turn. */
  points: Float64Array;
  /** For each pixel, row by row: the index of its value plus one, or 0 for none. */
  ids: Uint32Array;
}

/** The image's size, and the maps to its pixels from metres past a picture's origin. */
export interface Projection extends Size {
  toX: (offset_m: number) => number;
  toY: (offset_m: number) => number;
}

/** Scanline fill of the pixels whose centres are inside. A shared edge is computed identically. */
function fillTriangle({ width, height, points, ids }: Raster, corners: number[], id: number) {
  const [top, middle, bottom] = corners.sort((a, b) => points[2 * a + 1] - points[2 * b + 1]);
  const crossing = (from: number, to: number, y: number) =>
    points[2 * from] +
    ((y - points[2 * from + 1]) * (points[2 * to] - points[2 * from])) /
      (points[2 * to + 1] - points[2 * from + 1]);
  const firstAtOrAfter = (position: number, limit: number) =>
    Math.min(Math.max(Math.ceil(position - 0.5), 0), limit);

  const endRow = firstAtOrAfter(points[2 * bottom + 1], height);
  for (let row = firstAtOrAfter(points[2 * top + 1], height); row < endRow; row++) {
    const y = row + 0.5;
    const long = crossing(top, bottom, y);
    const short =
      y < points[2 * middle + 1] ? crossing(top, middle, y) : crossing(middle, bottom, y);
    const start = firstAtOrAfter(Math.min(long, short), width);
    const end = firstAtOrAfter(Math.max(long, short), width);
    ids.fill(id, row * width + start, row * width + end);
  }
}

export function rasteriseSlice(mesh: Mesh, { width, height, toX, toY }: Projection): Raster {
  const points = Float64Array.from(mesh.points).map((offset_m, index) =>
    index % 2 ? toY(offset_m) : toX(offset_m),
  );
  const raster = { width, height, points, ids: new Uint32Array(width * height) };
  const { triangles } = mesh;
  for (let at = 0; at < triangles.length; at += 3)
    fillTriangle(raster, [triangles[at], triangles[at + 1], triangles[at + 2]], at / 3 + 1);
  return raster;
}

export function rasteriseGrid(
  [columns, rows]: number[],
  size_m: number[],
  { width, height, toX, toY }: Projection,
): Raster {
  const cellsAt = (pixels: number, start: number, end: number, count: number) =>
    Int32Array.from({ length: pixels }, (_, pixel) => {
      const cell = Math.floor((count * (pixel + 0.5 - start)) / (end - start));
      return cell < count ? cell : -1;
    });
  const columnAt = cellsAt(width, toX(0), toX(size_m[0]), columns);
  const ids = new Uint32Array(width * height);
  cellsAt(height, toY(0), toY(size_m[1]), rows).forEach((row, y) => {
    for (let x = 0; row >= 0 && x < width; x++)
      if (columnAt[x] >= 0) ids[y * width + x] = row * columns + columnAt[x] + 1;
  });
  return { width, height, points: new Float64Array(), ids };
}

export function paintValues(
  image: ImageData,
  { ids }: Raster,
  values: Float32Array,
  colourOf: (value: number) => number,
) {
  const colours = new Uint32Array(values.length + 1);
  for (let index = 0; index < values.length; index++)
    colours[index + 1] =
      values[index] === values[index - 1] ? colours[index] : colourOf(values[index]);
  const pixels = new Uint32Array(image.data.buffer);
  for (let pixel = 0; pixel < ids.length; pixel++) pixels[pixel] = colours[ids[pixel]];
}

/** An edge of fewer CSS pixels than this is fainter by half for each halving of its length. */
const FULL_EDGE_PIXELS = 8;
const EDGE_SHADES = 2;

/** Short edges fade and then vanish, so that a fine mesh does not hide the plume in it. */
export function strokeEdges(
  context: CanvasRenderingContext2D,
  { points }: Raster,
  edges: Uint32Array,
  opacity: number,
) {
  const paths = Array.from({ length: EDGE_SHADES }, () => new Path2D());
  for (let at = 0; at < edges.length; at += 2) {
    const [from, to] = [2 * edges[at], 2 * edges[at + 1]];
    const length = Math.hypot(points[to] - points[from], points[to + 1] - points[from + 1]);
    const halvings = Math.ceil(Math.log2((FULL_EDGE_PIXELS * devicePixelRatio) / length));
    const path = paths.at(Math.max(halvings, 0));
    path?.moveTo(points[from], points[from + 1]);
    path?.lineTo(points[to], points[to + 1]);
  }
  paths.forEach((path, halvings) => {
    context.globalAlpha = opacity / 2 ** halvings;
    context.stroke(path);
  });
}

/** The index of the value, if any, at a point given as fractions of the width and height. */
export function indexAt({ width, height, ids }: Raster, across: number, down: number) {
  if (across < 0 || across >= 1 || down < 0 || down >= 1) return undefined;
  const id = ids[Math.floor(down * height) * width + Math.floor(across * width)];
  return id > 0 ? id - 1 : undefined;
}
