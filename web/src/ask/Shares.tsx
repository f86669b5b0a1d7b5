/** Each source's or tag's share of the limit's statistic at the receptor, and its map. */
import { max, sort, sum } from "d3-array";

import type { Amount, AssessedLimit } from "../api/results";
import { isLive, postStudy } from "../api/studies";
import type { Apportionment, Division, LimitShares } from "../api/studies";
import { sourcesOver } from "./course";
import { useRunContext } from "../state/runContext";
import { formatDuration, formatNumber } from "../util/format";
import { ErrorMessage } from "../widgets/ErrorMessage";
import { RequestButton } from "../widgets/RequestButton";
import { StudyState, TrialProgress, useNewestStudy } from "./StudyState";
import {
  describeAmount,
  formatAmount,
  isOutdated,
  unitOf,
  useSubject,
  type Subject,
} from "./subject";

const HOURS_PER_DAY = 24;
const FEW_RECEPTORS = 200;
const FOLLOWED_OF_MANY = 20;

const percentOf = (part: Amount, whole: Amount) =>
  whole.ppb ? `${formatNumber(Math.round((100 * part.ppb!) / whole.ppb))}%` : "–";

/** The receptors whose shares are found: of many, the one in question and each limit's highest. */
function followed({ limits, receptor }: Subject): string[] {
  const highest = Object.values(limits).flatMap(({ receptors }) =>
    receptors.length > FEW_RECEPTORS ? receptors.slice(0, FOLLOWED_OF_MANY) : receptors,
  );
  return [...new Set([...highest.map(({ name }) => name), receptor])];
}

/** The ground map of a species that is most like the limit's statistic. */
function mapLike(limit: AssessedLimit, species: string, hasPeaks: boolean): string {
  const isHigh = limit.mean_h !== null && limit.mean_h < HOURS_PER_DAY;
  const kind = hasPeaks && (limit.mean_h ?? 0) < 1 ? "peak" : isHigh ? "max_1h" : "mean";
  return `${species}_${kind}_${limit.ug_m3 === null ? "ppb" : "ug_m3"}`;
}

function SourceName({ name, runId, field }: { name: string; runId?: string; field?: string }) {
  const { runs, display, updateDisplay } = useRunContext();
  const { limit, steered } = useSubject();
  if (!field || steered.maps.cells === 0 || !runs.some(({ id }) => id === runId))
    return <>{name}</>;
  const map = mapLike(limit, field, Boolean(steered.maps.peaks));
  const isShown = display.mode === "results" && display.borrowedMap?.name === map;
  const borrowedMap = { runId: runId!, name: map, title: `the part from ${name}` };
  return (
    <button
      class="link"
      title="Show its part on the map"
      aria-pressed={isShown}
      onClick={() =>
        updateDisplay({
          mode: "results",
          logarithmic: false,
          borrowedMap: isShown ? undefined : borrowedMap,
        })
      }
    >
      {name}
    </button>
  );
}

interface TableProps {
  study: Apportionment;
  fields: LimitShares["fields"];
  division: Division;
}

function ShareTable({ study, fields, division }: TableProps) {
  const { limit, receptor } = useSubject();
  const sources = sort(Object.entries(division.sources), ([, { ppb }]) => -ppb!);
  const others = Object.entries({
    "Their interaction": division.interaction,
    Background: division.rest,
  }).flatMap(([name, part]) => (part?.ppb ? [[name, part] as const] : []));
  const longest = max([...sources, ...others], ([, { ppb }]) => Math.abs(ppb!)) || 1;
  const cells = (part: Amount) => (
    <>
      <td class="bar">
        <i
          class={part.ppb! < 0 ? "negative" : undefined}
          style={{ width: `${(100 * Math.abs(part.ppb!)) / longest}%` }}
        />
      </td>
      <td>{percentOf(part, division)}</td>
      <td>{formatAmount(part, limit)}</td>
    </>
  );
  return (
    <>
      <p>
        Over the whole {formatDuration(study.duration_s)} it is {describeAmount(division, limit)}.{" "}
        {sum(sources, ([, { ppb }]) => Math.max(ppb!, 0)) > 0 ? (
          <>
            The largest source is <b>{sources[0][0]}</b>, with {percentOf(sources[0][1], division)}.
          </>
        ) : (
          "The sources add nothing."
        )}
      </p>
      <table class="shares" aria-label={`Shares at ${receptor}`}>
        <thead>
          <tr>
            <th>Source</th>
            <th colSpan={2}>Share</th>
            <th>{unitOf(limit)}</th>
            <th title="The statistic if only this source were shut">Without it</th>
          </tr>
        </thead>
        <tbody>
          {sources.map(([name, part]) => (
            <tr key={name}>
              <th scope="row">
                <SourceName name={name} runId={study.run} field={fields[name]} />
              </th>
              {cells(part)}
              <td class={part.without.ppb! > limit.ppb! ? "over" : "within"}>
                {formatAmount(part.without, limit)}
              </td>
            </tr>
          ))}
        </tbody>
        <tfoot>
          {others.map(([name, part]) => (
            <tr key={name}>
              <th scope="row">{name}</th>
              {cells(part)}
              <td />
            </tr>
          ))}
        </tfoot>
      </table>
      <p class="hint">
        Shares are of the time that sets the statistic. Without a source, another time may set it.
        {study.run && " A name shows its map."}
      </p>
    </>
  );
}

export function Shares() {
  const { canWrite } = useRunContext();
  const subject = useSubject();
  const { original, steered, limitName, receptor } = subject;
  const { study, error, isBusy } = useNewestStudy<Apportionment>("apportionment");
  const { fields = {}, receptors = {} } = study?.shares?.[limitName] ?? {};
  const division = Object.hasOwn(receptors, receptor) ? receptors[receptor] : undefined;
  const isCurrent = study && division && !isOutdated(study, subject);
  const hasTags = [...sourcesOver(steered).values()].some(({ tag }) => tag);
  const by = study?.request.by ?? "tag";
  const otherwise = by === "tag" ? "source" : "tag";

  const find = (grouping: string) => () =>
    postStudy(original.id, "apportionment", { by: grouping, receptors: followed(subject) });

  return (
    <section aria-label="Shares">
      <h3>Whose is it?</h3>
      {study && <StudyState study={study} doing="Repeating the run to follow each source…" />}
      {study && isLive(study) && <TrialProgress study={study} trial={study.table[0]} />}
      {study && division && <ShareTable {...{ study, fields, division }} />}
      {study?.shares && !division && (
        <p class="caution">The shares that were found have none for this receptor and limit.</p>
      )}
      {!isBusy && !isCurrent && (
        <div class="row">
          <RequestButton disabled={!canWrite} request={find(by)}>
            Find the shares{division && " again"}
          </RequestButton>
          {!study && <span class="hint">This repeats the run once.</span>}
        </div>
      )}
      {isCurrent && hasTags && canWrite && (
        <div class="row">
          <RequestButton class="small" request={find(otherwise)}>
            Find them by {otherwise}
          </RequestButton>
        </div>
      )}
      <ErrorMessage text={error} />
    </section>
  );
}
