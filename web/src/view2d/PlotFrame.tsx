/** The frame of a 2-D plot: its size, axes, zoom and pan. */
import { scaleLinear } from "d3-scale";
import type { ComponentChildren } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";

import type { MapWindow } from "../api/types";
import { navigateByKey, ZoomButtons } from "../figure/navigation";
import type { Zoom } from "../state/zoom";
import { useSize, type Size } from "../util/hooks";
import { clamp, type Point } from "../util/math";
import { Axes, axisMargin, type PlotArea } from "./Axes";
import { useZoom } from "./useZoom";

/** A picture keeps its aspect ratio between this and its reciprocal. */
const MIN_ASPECT = 0.05;
/** On a narrower picture the buttons would overlap, so they stand in its container's corners. */
const MIN_BUTTONS_WIDTH_PX = 320;
const DEBOUNCE_MS = 150;
const ZOOM_STEP = 2;

export interface FrameProps {
  titles: [across: string, up: string];
  /** The whole plot, in its own coordinates. */
  extent: MapWindow;
  /** The plot fills its container instead of keeping its aspect ratio. */
  stretched?: boolean;
  /** A zoom that it shares with other plots. */
  zoom?: Zoom;
  /** Called once a zoom has settled, with the visible window, or undefined for the whole plot. */
  onWindow?: (window?: MapWindow) => void;
}

interface Props extends FrameProps {
  label: string;
  /** Renders what zooms. */
  layers: (area: PlotArea) => ComponentChildren;
  /** Renders what floats above it, given where the pointer is. */
  above: (area: PlotArea, pointer?: Point) => ComponentChildren;
}

function fit(container: Size, [west, south, east, north]: MapWindow, stretched?: boolean): Size {
  const own = clamp((north - south) / (east - west), MIN_ASPECT, 1 / MIN_ASPECT);
  const aspect = stretched ? container.height / container.width : own;
  const width = Math.max(1, Math.floor(Math.min(container.width, container.height / aspect)));
  return { width, height: Math.max(1, Math.round(width * aspect)) };
}

/** The pixel of the plot at which an event on it, or on any of its layers, happened. */
export function pixelOf({ currentTarget, clientX, clientY }: MouseEvent): Point {
  const { left, top } = (currentTarget as Element).closest(".viewport")!.getBoundingClientRect();
  return { x: clientX - left, y: clientY - top };
}

export function PlotFrame(props: Props) {
  const element = useRef<HTMLDivElement>(null);
  const container = useSize(element);
  const size = container && fit(container, props.extent, props.stretched);
  const spare = size && size.width < MIN_BUTTONS_WIDTH_PX ? (container.width - size.width) / 2 : 0;
  const marginLeft = axisMargin(props.extent[1], props.extent[3]);
  return (
    <div ref={element} class="plot-container" style={{ marginLeft, "--spare": `${spare}px` }}>
      {size && <SizedFrame {...props} {...size} />}
    </div>
  );
}

function SizedFrame({
  titles,
  extent,
  zoom,
  onWindow,
  label,
  layers,
  above,
  width,
  height,
}: Props & Size) {
  const [west, south, east, north] = extent;
  const [acrossTitle, upTitle] = titles;
  const viewport = useRef<HTMLDivElement>(null);
  const [transform, navigation] = useZoom(viewport, { width, height }, zoom);
  const area = useMemo(() => {
    const x = transform.rescaleX(scaleLinear([west, east], [0, width]));
    const y = transform.rescaleY(scaleLinear([south, north], [height, 0]));
    const across = { title: acrossTitle, scale: x };
    return { across, up: { title: upTitle, scale: y }, width, height };
  }, [transform, west, south, east, north, acrossTitle, upTitle, width, height]);

  const zoomedOut = transform.k === 1;
  useEffect(() => {
    const [[left, right], [bottom, top]] = [area.across.scale.domain(), area.up.scale.domain()];
    const timer = setTimeout(
      () => onWindow?.(zoomedOut ? undefined : [left, bottom, right, top]),
      DEBOUNCE_MS,
    );
    return () => clearTimeout(timer);
  }, [area, zoomedOut, onWindow]);

  const [pointer, setPointer] = useState<Point>();
  const drawn = useMemo(() => layers(area), [layers, area]); // not again for each move of the pointer
  return (
    <div class="plot" style={{ width, height }}>
      <div
        ref={viewport}
        class="viewport"
        role="group"
        aria-label={`${label}. Plus and minus zoom, and the arrow keys pan.`}
        tabIndex={0}
        onKeyDown={(event) => navigateByKey(event, navigation, ZOOM_STEP)}
        onPointerDown={(event) => setPointer(pixelOf(event))}
        onPointerMove={(event) => setPointer(pixelOf(event))}
        onPointerLeave={({ pointerType }) => pointerType === "touch" || setPointer(undefined)}
      >
        {drawn}
      </div>
      <Axes {...area} />
      <ZoomButtons navigation={navigation} factor={ZOOM_STEP} zoomedOut={zoomedOut} />
      {above(area, pointer)}
    </div>
  );
}
