/** A 2-D plot of a picture's values, with a tooltip. The map and the section build on it. */
import type { ComponentChildren } from "preact";
import { useMemo, useRef } from "preact/hooks";

import type { Picture } from "../api/viewMessage";
import { useBaseMap } from "../basemap/useBaseMap";
import type { ColourMap } from "../figure/colourMap";
import { Tooltip } from "../figure/Tooltip";
import { useRunContext } from "../state/runContext";
import type { Point } from "../util/math";
import { describePixel, type PlotArea } from "./Axes";
import { MeshLayer, SmoothLayer, ValueLayer } from "./Layers";
import { PlotFrame, type FrameProps } from "./PlotFrame";
import { indexAt, rasteriseGrid, rasteriseSlice, type Projection, type Raster } from "./raster";

interface Props extends FrameProps {
  picture: Picture;
  /** The slice whose edges are drawn. */
  outlines?: Picture;
  colourMap: ColourMap;
  /** The values are means over cells, and not those at points. */
  cellMeans?: boolean;
  /** The picture is a grid of values at points, and its colours are interpolated between them. */
  interpolated?: boolean;
  /** It is seen from above, so the map of the place goes under it and it has the maps' zoom. */
  isMap?: boolean;
  /** Gives a picture's origin in the plot's coordinates. */
  originOf: (picture: Picture) => number[];
  /** Renders SVG over the picture, in pixels. */
  overlay: (area: PlotArea) => ComponentChildren;
  children?: ComponentChildren;
}

function projectionOf({ across, up, width, height }: PlotArea, a: number, b: number): Projection {
  const [columns, rows] = [width, height].map((size) => Math.ceil(size * devicePixelRatio));
  const toX = (offset_m: number) => (across.scale(a + offset_m) * columns) / width;
  const toY = (offset_m: number) => (up.scale(b + offset_m) * rows) / height;
  return { width: columns, height: rows, toX, toY };
}

function Interpolated({ area, picture, colourMap, originOf }: Props & { area: PlotArea }) {
  const [a, b] = originOf(picture);
  const projection = useMemo(() => projectionOf(area, a, b), [area, a, b]);
  return <SmoothLayer {...{ picture, projection }} scale={colourMap.scale} />;
}

function rasterise(area: PlotArea, picture: Picture, [a, b]: number[]) {
  const projection = projectionOf(area, a, b);
  return picture.shape === "grid"
    ? rasteriseGrid(picture.pixels, picture.size_m, projection)
    : rasteriseSlice(picture.mesh, projection);
}

/** Gives a picture's raster, which is kept while only the values change. */
function useRaster(originOf: Props["originOf"]): (area: PlotArea, picture: Picture) => Raster {
  const kept = useRef<{ inputs: unknown[]; raster: Raster }>();
  return (area, picture) => {
    const { shape, pixels, size_m, mesh } = picture;
    const origin = originOf(picture);
    const inputs = [area, shape === "grid" ? String([pixels, size_m]) : mesh, origin[0], origin[1]];
    if (!kept.current?.inputs.every((input, index) => input === inputs[index]))
      kept.current = { inputs, raster: rasterise(area, picture, origin) };
    return kept.current.raster;
  };
}

export function Plot(props: Props) {
  const { picture, outlines, colourMap, originOf } = props;
  const { mapZoom } = useRunContext();
  const [valueRaster, edgeRaster] = [useRaster(originOf), useRaster(originOf)];
  const { data: baseMap, error: unmapped } = useBaseMap(props.isMap);

  function tooltip(area: PlotArea, { x, y }: Point) {
    const hovered = indexAt(valueRaster(area, picture), x / area.width, y / area.height);
    const value = hovered === undefined ? NaN : picture.values[hovered];
    if (Number.isNaN(value)) return null;
    return (
      <Tooltip
        {...{ x, y }}
        container={area}
        value={colourMap.describe(value)}
        cellMean={props.cellMeans}
      >
        {props.interpolated && <span>At the nearest pixel</span>}
        {describePixel(area.across, x)} · {describePixel(area.up, y)}
        {baseMap && (
          <span>{baseMap.describe([area.across.scale.invert(x), area.up.scale.invert(y)])}</span>
        )}
      </Tooltip>
    );
  }
  return (
    <PlotFrame
      {...props}
      zoom={props.isMap ? mapZoom : undefined}
      label={`Picture of ${colourMap.title}`}
      layers={(area) => (
        <>
          {props.interpolated ? (
            <Interpolated {...props} area={area} />
          ) : (
            <ValueLayer
              raster={valueRaster(area, picture)}
              values={picture.values}
              colourOf={colourMap.colourOf}
            />
          )}
          {outlines && <MeshLayer raster={edgeRaster(area, outlines)} mesh={outlines.mesh} />}
          {baseMap?.draw({
            x: area.across.scale,
            y: area.up.scale,
            width: area.width,
            height: area.height,
          })}
          <svg class="overlay">{props.overlay(area)}</svg>
        </>
      )}
      above={(area, pointer) => (
        <>
          {baseMap?.button}
          {unmapped && <p class="hint unmapped">No map of the place: {unmapped}</p>}
          {props.children}
          {pointer && tooltip(area, pointer)}
        </>
      )}
    />
  );
}
