/** The timeline slider, which seeks to stored frames and shows day, night and every change. */
import { range } from "d3-array";
import { useMemo, useRef } from "preact/hooks";

import type { Scenario } from "../api/types";
import { formatMoment, formatTick, sunElevationDeg, timeTicks } from "../scenario/clock";
import { describeChange } from "../scenario/describeChange";
import { useRunContext } from "../state/runContext";
import { useSize } from "../util/hooks";
import { clamp } from "../util/math";

const GRADIENT_STOPS = 240;
const TWILIGHT_DEG = 6;
const TICK_SPACING_PX = 90;
/** Changes that fall closer together than this share one mark. */
const MARK_SPACING_PX = 3;

function daylightGradient(scenario: Scenario, duration_s: number): string {
  const stops = range(GRADIENT_STOPS + 1).map((stop) => {
    const elevation = sunElevationDeg(scenario, (stop / GRADIENT_STOPS) * duration_s);
    const daylight = clamp(0.5 + elevation / (2 * TWILIGHT_DEG), 0, 1);
    return `color-mix(in oklab, var(--day) ${Math.round(100 * daylight)}%, var(--night))`;
  });
  return `linear-gradient(to right, ${stops.join()})`;
}

export function Timeline() {
  const { run, applied, schema, journal, frames, past_s, seek } = useRunContext();
  const element = useRef<HTMLDivElement>(null);
  const width = useSize(element)?.width ?? 0;
  const duration_s = Math.max(run.duration_s, run.time_s) || 1;
  const at = (time_s: number) => `${(100 * time_s) / duration_s}%`;
  const background = useMemo(() => daylightGradient(applied, duration_s), [applied, duration_s]);
  const shown_s = past_s ?? run.time_s;

  const marks = useMemo(() => {
    const slot = (time_s: number) => Math.round((time_s / duration_s) * (width / MARK_SPACING_PX));
    return [...new Map(journal.map((entry) => [slot(entry.time_s), entry])).values()];
  }, [journal, duration_s, width]);

  function seekByKey(event: KeyboardEvent) {
    const times = frames.map(({ time_s }) => time_s);
    const earlier = times.filter((time_s) => time_s < shown_s).at(-1) ?? shown_s;
    const later = times.find((time_s) => time_s > shown_s) ?? run.time_s;
    const target = { ArrowLeft: earlier, ArrowDown: earlier, ArrowRight: later, ArrowUp: later }[
      event.key
    ];
    if (target === undefined) return;
    event.preventDefault();
    seek(target);
  }
  return (
    <div ref={element} class="timeline">
      <div class="track" style={{ background }}>
        <div class="future" style={{ left: at(run.time_s) }} />
        {run.parent && <div class="inherited" style={{ width: at(run.branched_at_s!) }} />}
      </div>
      <input
        type="range"
        aria-label="Timeline"
        aria-valuetext={formatMoment(applied, shown_s)}
        min={0}
        max={duration_s}
        step="any"
        value={shown_s}
        onInput={({ currentTarget }) => {
          seek(currentTarget.valueAsNumber);
          currentTarget.value = String(shown_s); // the thumb snaps to frames
        }}
        onKeyDown={seekByKey}
      />
      <div
        class={past_s === undefined ? "playhead" : "playhead past"}
        style={{ left: at(shown_s) }}
      />
      <div aria-hidden="true">
        {marks.map((entry) => (
          <span
            key={entry.entry}
            class={entry.automatic ? "mark automatic" : "mark"}
            style={{ left: at(entry.time_s) }}
            title={`${formatTick(applied, entry.time_s)}: ${describeChange(entry, schema)}`}
            onClick={() => seek(entry.time_s)}
          />
        ))}
        {timeTicks(applied, 0, duration_s, width / TICK_SPACING_PX).map((time_s) => (
          <span key={time_s} class="tick" style={{ left: at(time_s) }}>
            {formatTick(applied, time_s)}
          </span>
        ))}
      </div>
    </div>
  );
}
