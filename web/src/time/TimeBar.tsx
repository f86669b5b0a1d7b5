/** The bar under the picture: playback, the clock, the timeline, progress and the Branch button. */
import {
  formatDate,
  formatSecond,
  formatTime,
  instantAt,
  sunElevationDeg,
  zoneOf,
} from "../scenario/clock";
import { startBranch } from "../state/pace";
import { useRunContext } from "../state/runContext";
import { formatDuration } from "../util/format";
import { Icon } from "../widgets/Icon";
import { RequestButton } from "../widgets/RequestButton";
import { Playback } from "./Playback";
import { Timeline } from "./Timeline";

function Clock() {
  const { run, applied, past_s } = useRunContext();
  const time_s = past_s ?? run.time_s;
  const day = sunElevationDeg(applied, time_s) > 0;
  return (
    <div class="clock">
      <span role="img" aria-label={day ? "Day" : "Night"} title={day ? "Day" : "Night"}>
        <Icon shape={day ? "sun" : "moon"} />
      </span>
      <time dateTime={instantAt(applied, time_s).toISOString()}>
        {(applied.time.step_s % 60 ? formatSecond : formatTime)(applied, time_s)}{" "}
        <small title="The site's standard time, with no summer time">{zoneOf(applied)}</small>
      </time>
      <small>{formatDate(applied, time_s)}</small>
    </div>
  );
}

export function TimeBar() {
  const { session, run, past_s, seek, canWrite } = useRunContext();
  const left_s = run.time_left_s;
  const rounded = (seconds: number) =>
    seconds < 90 ? Math.ceil(seconds) : 60 * Math.round(seconds / 60);
  return (
    <section class="time-bar" aria-label="Time">
      <Playback />
      <Clock />
      <Timeline />
      <div class="progress">
        {past_s === undefined ? (
          <p>
            {Math.floor((100 * run.time_s) / (run.duration_s || 1))}% of{" "}
            {formatDuration(run.duration_s)}
            <small>
              {left_s === undefined
                ? `step ${run.step}`
                : `ends in ${formatDuration(rounded(left_s))}`}
            </small>
          </p>
        ) : (
          <button onClick={() => seek()}>Back to now</button>
        )}
        <RequestButton
          class={past_s === undefined ? undefined : "primary"}
          title="Start a new run from this moment, and keep this one"
          disabled={!canWrite}
          request={() => startBranch(session, run.id, past_s ?? run.time_s)}
        >
          <Icon shape="branch" />
          Branch
        </RequestButton>
      </div>
    </section>
  );
}
