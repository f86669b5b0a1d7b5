/** What the server makes of the study: its warnings, wind, files and assumptions. */
import { leavesOf } from "../api/mergePatch";
import type { Terrain } from "../basemap/place";
import { formatCount, formatDuration, formatLength, formatNumber } from "../util/format";
import type { Check, Input } from "./checks";
import { Section } from "./inputs";
import { inFormTerms } from "./messages";
import { localTime, type Study } from "./study";
import { WindRoseChart } from "./WindRoseChart";

const MOST_NAMED = 8;
const STAMPS = { beginning: "begins", ending: "ends", middle: "is the middle of" };

function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

function some(names: string[]): string {
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "";
  return names.slice(0, MOST_NAMED).join(", ") + more;
}

function Account({ input, utc_offset_h }: { input: Input; utc_offset_h: number }) {
  const {
    file,
    layout,
    rows,
    station,
    columns = [],
    unused = [],
    zone,
    stamps,
    begin,
    end,
  } = input;
  const local = (utc: string) => localTime(utc, utc_offset_h).replace("T", " ");
  const facts = [layout, rows && counted(rows, "row"), station && `station ${station}`];
  return (
    <div class="account" role="group" aria-label={`Read from ${file}`}>
      <p>
        <strong>{file}</strong> <span class="hint">{facts.filter(Boolean).join(" · ")}</span>
      </p>
      <dl class="definitions">
        {[
          ...columns.map(({ quantity, heading, unit }) => [
            quantity.replaceAll("_", " "),
            `“${heading}”${unit ? ` in ${unit}` : ""}`,
          ]),
          ["not used", some(unused.map((heading) => `“${heading}”`))],
          ["clock", zone && zone + (stamps ? `; a row's time ${STAMPS[stamps]} its period` : "")],
          ["period", begin && end && `${local(begin)} to ${local(end)}`],
        ].map(
          ([term, text], index) =>
            text && (
              <div key={index}>
                <dt>{term}</dt>
                <dd>{text}</dd>
              </div>
            ),
        )}
      </dl>
    </div>
  );
}

function Sentences({ texts }: { texts: string[] }) {
  return (
    <ul class="sentences">
      {texts.map((text, index) => (
        <li key={index}>{text}</li>
      ))}
    </ul>
  );
}

function outline({ parameters: { sources, receptors, time, domain }, species }: Check): string {
  const [wide, long] = [0, 1].map((axis) => formatLength(domain.max_m[axis] - domain.min_m[axis]));
  const counts = [
    counted(Object.keys(sources).length, "source"),
    counted(Object.keys(receptors).length, "receptor"),
  ];
  const period = `${formatDuration(time.duration_s)} in steps of ${formatDuration(time.step_s)}`;
  return `${counts.join(" and ")} in ${wide} × ${long}, for ${period}. Species: ${some(species)}.`;
}

/** The estimate is good to a factor of two, so it has few digits. */
export function describeCost({ estimate: { cpu_s, memory_bytes, disk_bytes }, ranks }: Check) {
  const [least, most] = [cpu_s.least, cpu_s.most].map((seconds) => {
    const wall_s = Math.max(1, seconds / ranks);
    const unit_s = wall_s < 60 ? 1 : wall_s < 3600 ? 60 : 3600;
    return formatDuration(unit_s * Math.round(Number((wall_s / unit_s).toPrecision(2))));
  });
  const size = (bytes: number) =>
    bytes < 1e9 ? `${formatNumber(bytes / 1e6, 2)} MB` : `${formatNumber(bytes / 1e9, 2)} GB`;
  return {
    time: `Expected time: ${least === most ? least : `${least} to ${most}`}`,
    room: `On ${counted(ranks, "core")}, with up to ${size(memory_bytes)} of memory and ${size(disk_bytes)} of disk`,
  };
}

function describeTerrain({ lowest_m, highest_m, spacing_m }: Terrain): string {
  const heights = `${Math.round(lowest_m)} to ${Math.round(highest_m)} m`;
  return `The ground is ${heights} above sea level, in cells of ${formatNumber(spacing_m)} m.`;
}

export function Review({
  study,
  check,
  terrain,
}: {
  study: Study;
  check: Check;
  terrain?: Terrain;
}) {
  // The form's own zone replaces the one that the import guessed.
  const imported = study.imported?.warnings.filter((text) => !/^local standard time/.test(text));
  const warnings = [
    ...(imported ?? []),
    ...check.warnings.map((text) => inFormTerms(text, study, check.parameters)),
  ];
  const chosen = leavesOf(check.chosen).map(
    ([path, value]) => `${path.join(".")} = ${JSON.stringify(value).replaceAll(",", ", ")}`,
  );
  return (
    <>
      <Section label="The study">
        <p>{outline(check)}</p>
        {terrain && <p>{describeTerrain(terrain)}</p>}
      </Section>
      {warnings.length > 0 && (
        <Section label="Warnings">
          <Sentences texts={warnings} />
        </Section>
      )}
      {check.wind_rose && (
        <Section label="Where the wind comes from">
          <WindRoseChart rose={check.wind_rose} />
        </Section>
      )}
      {check.inputs.length > 0 && (
        <Section label="What was read">
          {check.inputs.map((input) => (
            <Account key={input.key} input={input} utc_offset_h={study.utc_offset_h} />
          ))}
        </Section>
      )}
      <Section label="What is assumed">
        <Sentences texts={check.assumptions} />
        <details>
          <summary>Settings that the model chose</summary>
          <Sentences texts={chosen} />
        </details>
      </Section>
    </>
  );
}
