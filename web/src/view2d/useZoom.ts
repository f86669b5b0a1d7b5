/** Pan and zoom of a 2-D plot by wheel, drag and pinch, with d3-zoom. */
import { select } from "d3-selection";
import { zoom, zoomIdentity, ZoomTransform, type D3ZoomEvent } from "d3-zoom";
import type { RefObject } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";

import { targetsMarker, type Navigation } from "../figure/navigation";
import { Zoom } from "../state/zoom";
import type { Size } from "../util/hooks";
import { clamp } from "../util/math";
import { useStore } from "../util/store";

const MAX_ZOOM = 512;
const KEY_PAN_PX = 60;
const CLICK_SLOP_PX = 4;

/** The visible window always stays within the picture. Plots with one `shared` zoom move together. */
export function useZoom(
  element: RefObject<HTMLElement>,
  { width, height }: Size,
  shared?: Zoom,
): [ZoomTransform, Navigation] {
  const [own] = useState(() => new Zoom());
  const store = shared ?? own;
  const { factor, across, down } = useStore(store);
  const transform = useMemo(() => {
    const shift = (middle: number, side: number) =>
      side * clamp(0.5 - factor * middle, 1 - factor, 0);
    return new ZoomTransform(factor, shift(across, width), shift(down, height));
  }, [factor, across, down, width, height]);

  const [behaviour] = useState(() =>
    zoom<HTMLElement, unknown>()
      .scaleExtent([1, MAX_ZOOM])
      .clickDistance(CLICK_SLOP_PX)
      .filter(
        (event: MouseEvent) => event.type === "wheel" || (!event.button && !targetsMarker(event)),
      ),
  );
  useLayoutEffect(() => {
    const target = select(element.current!);
    behaviour
      .translateExtent([
        [0, 0],
        [width, height],
      ])
      .on("zoom", ({ transform: moved }: D3ZoomEvent<HTMLElement, unknown>) => {
        const [x, y] = moved.invert([width / 2, height / 2]);
        store.set({ factor: moved.k, across: x / width, down: y / height });
      });
    behaviour(target);
    target.on("dblclick.zoom", null); // a double-click ends a drawing
  }, [behaviour, element, width, height, store]);
  // d3-zoom starts each gesture from this property. Its own setter would end one that is under way.
  useLayoutEffect(
    () => void select(element.current!).property("__zoom", transform),
    [element, transform],
  );

  const selection = () => select(element.current!);
  const keyPan = KEY_PAN_PX / transform.k;
  const zoomBy = (by: number) => behaviour.scaleBy(selection(), by);
  const reset = () => behaviour.transform(selection(), zoomIdentity);
  const dragBy = (x: number, y: number) =>
    behaviour.translateBy(selection(), x * keyPan, y * keyPan);
  return [transform, { zoomBy, reset, dragBy }];
}
