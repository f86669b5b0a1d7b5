/** The canvas layers of a 2-D plot: the values, and the mesh's edges over them. */
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";

import type { Mesh, Picture } from "../api/viewMessage";
import type { ColourScale } from "../figure/colourScale";
import { useDarkTheme } from "../util/theme";
import { paintInterpolated } from "./interpolation";
import { paintValues, strokeEdges, type Projection, type Raster } from "./raster";

const CELL_EDGE_OPACITY = 0.17;
const GREEN_EDGE_OPACITY = 0.06;

interface ValueProps {
  raster: Raster;
  values: Float32Array;
  colourOf: (value: number) => number;
}

export function ValueLayer({ raster, values, colourOf }: ValueProps) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const { width, height } = raster;
  const image = useMemo(() => new ImageData(width, height), [width, height]);
  useLayoutEffect(() => {
    paintValues(image, raster, values, colourOf);
    canvas.current!.getContext("2d")!.putImageData(image, 0, 0);
  }, [image, raster, values, colourOf]);
  return <canvas ref={canvas} class="values" width={width} height={height} />;
}

interface SmoothProps {
  /** A grid, whose values are in the unit of the scale. */
  picture: Picture;
  projection: Projection;
  scale: ColourScale;
}

export function SmoothLayer({ picture, projection, scale }: SmoothProps) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const { width, height } = projection;
  const image = useMemo(() => new ImageData(width, height), [width, height]);
  const positions = useMemo(
    () => picture.values.map((value) => (Number.isNaN(value) ? NaN : scale.position(value))),
    [picture, scale],
  );
  useLayoutEffect(() => {
    paintInterpolated(image, positions, picture, projection, scale);
    canvas.current!.getContext("2d")!.putImageData(image, 0, 0);
  }, [image, positions, picture, projection, scale]);
  return <canvas ref={canvas} class="values" width={width} height={height} />;
}

export function MeshLayer({ raster, mesh }: { raster: Raster; mesh: Mesh }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const dark = useDarkTheme();
  useLayoutEffect(() => {
    const context = canvas.current!.getContext("2d")!;
    context.clearRect(0, 0, raster.width, raster.height);
    context.strokeStyle = dark ? "#dfe6f5" : "#1b2440";
    context.lineWidth = 0.7 * devicePixelRatio;
    strokeEdges(context, raster, mesh.greenEdges, GREEN_EDGE_OPACITY);
    strokeEdges(context, raster, mesh.cellEdges, CELL_EDGE_OPACITY);
  }, [raster, mesh, dark]);
  return <canvas ref={canvas} class="mesh" width={raster.width} height={raster.height} />;
}
