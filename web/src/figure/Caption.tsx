/** A figure's caption, with its legend and colour bar. */
import { sort } from "d3-array";
import { useLayoutEffect, useRef } from "preact/hooks";

import type { Picture } from "../api/viewMessage";
import { formatMoment, zoneOf } from "../scenario/clock";
import { useRunContext } from "../state/runContext";
import { useSize } from "../util/hooks";
import type { ColourMap } from "./colourMap";
import { PALETTE_SIZE } from "./colourScale";

const TICK_CHARACTER_PX = 6.5;

/** The ticks whose labels do not collide. The ends come first, and then zero. */
function legibleTicks({ scale, label }: ColourMap, width: number): number[] {
  const isEnd = (tick: number) => scale.extent.includes(tick);
  const room = (a: number, b: number) => ((label(a) + label(b)).length / 2 + 1) * TICK_CHARACTER_PX;
  const kept: number[] = [];
  for (const tick of sort(scale.ticks, (one) => (isEnd(one) ? 0 : one === 0 ? 1 : 2)))
    if (
      kept.every(
        (other) =>
          width * Math.abs(scale.position(tick) - scale.position(other)) > room(tick, other),
      )
    )
      kept.push(tick);
  return kept;
}

export function ColourBar({ palette }: { palette: Uint32Array }) {
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    const image = new ImageData(new Uint8ClampedArray(palette.buffer), PALETTE_SIZE);
    canvas.current!.getContext("2d")!.putImageData(image, 0, 0);
  }, [palette]);
  return <canvas ref={canvas} class="colour-bar" width={PALETTE_SIZE} height={1} />;
}

interface Props {
  picture: Picture;
  colourMap: ColourMap;
  /** Where in the domain the picture is. */
  where: string;
}

export function Caption({ picture, colourMap, where }: Props) {
  const { title, unit, scale, label } = colourMap;
  const legend = useRef<HTMLDivElement>(null);
  const width = useSize(legend)?.width ?? 0;
  const { applied } = useRunContext();
  return (
    <figcaption data-step={picture.step}>
      <p>
        <strong>{title}</strong>
        <small>
          {where} ·{" "}
          <time>
            {formatMoment(applied, picture.time_s)} {zoneOf(applied)}
          </time>
        </small>
      </p>
      <div class="legend">
        <div ref={legend}>
          <ColourBar palette={scale.palette} />
          {legibleTicks(colourMap, width).map((tick) => (
            <span key={tick} style={{ left: `${100 * scale.position(tick)}%` }}>
              {label(tick)}
            </span>
          ))}
        </div>
        {unit && <b>{unit}</b>}
      </div>
    </figcaption>
  );
}
