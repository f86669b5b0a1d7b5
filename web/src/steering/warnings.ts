/** Puts the server's messages in the page's terms: its labels, its durations and the site's clock. */
import { greatest } from "d3-array";

import type { Scenario } from "../api/types";
import { formatDate, formatTime, instantAt, zoneOf } from "../scenario/clock";
import { formatDuration } from "../util/format";
import { labelOf } from "./items/keys";

/** A key that the page has no control for stays as it is, since that is how it must be typed. */
const WORDS = {
  "time.duration_s": "the run",
  "site.utc_offset_h": "“Ahead of UTC”",
  "weather.file": "the weather file",
  "weather.profile": "the file of weather aloft",
  "weather.stability": "“Stability”",
  "weather.mixing_height_m": "“Mixing height”",
  "wind.file": "the weather model's file",
  "terrain.file": "the terrain file",
  "background.file": "the background file",
  receptor_list: "the file of receptors",
  "adaptation.max_level": "“Max level”",
  plume_in_grid: "“Young plumes”",
};
const NOUNS = { sources: "source", receptors: "receptor", limits: "limit" };

/** The folder in which a run keeps its copy of a file, which is not the user's concern. */
const COPY_FOLDER = /(?:\/[^:"]*)?inputs\/[0-9a-f]{16}\//g;
const GROUP = /\b(sources|receptors|limits)\./;
/** Each of these also matches quoted text, which is the user's own, so as to pass over it. */
const KEY = /"[^"]*"|“[^”]*”|\b[a-z_]+(?:\.[a-z0-9_]+)*/g;
const SECONDS = /"[^"]*"|“[^”]*”|(?<![\d.e+-])(\d+) s\b/g;
const INSTANT = /"[^"]*"|“[^”]*”|(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ)/g;

/** Names may hold dots and spaces, so only the scenario can tell where one ends. */
function withItemsNamed(text: string, scenario: Scenario): string {
  const match = GROUP.exec(text);
  if (!match) return text;
  const group = match[1] as keyof typeof NOUNS;
  const rest = text.slice(match.index + match[0].length).replaceAll("\\.", ".");
  const fits = (one: string) => rest.startsWith(one) && !/^[\w-]/.test(rest.slice(one.length));
  const name = greatest(Object.keys(scenario[group] ?? {}).filter(fits), (one) => one.length);
  if (name === undefined) return text;
  const [whole, keys, index] = /^((?:\.\w+)*)(?:\[(\d+)\])?/.exec(rest.slice(name.length))!;
  const path = keys.split(/\.(?!\d)/).slice(1); // PM2.5 is one key
  const labels = path.map((_, depth) => labelOf(path.slice(0, depth + 1)));
  const label =
    keys && `${index ? `number ${Number(index) + 1} of ` : ""}“${labels.join(" › ")}” of `;
  const after = withItemsNamed(rest.slice(name.length + whole.length), scenario);
  return `${text.slice(0, match.index)}${label}the ${NOUNS[group]} “${name}”${after}`;
}

/** The server gives instants in UTC. */
function onSiteClock(message: string, scenario: Scenario): string {
  return message.replace(INSTANT, (whole, utc?: string) => {
    if (!utc) return whole;
    const time_s = (Date.parse(utc) - instantAt(scenario, 0).getTime()) / 1000;
    return `${formatDate(scenario, time_s)} ${formatTime(scenario, time_s)} ${zoneOf(scenario)}`;
  });
}

/** `labels` gives words for more keys, or other words for the same. */
export function describeWarning(warning: string, scenario: Scenario, labels = {}): string {
  const words: Record<string, string> = { ...WORDS, ...labels };
  const text = withItemsNamed(warning.replace(COPY_FOLDER, ""), scenario)
    .replace(KEY, (key) => (Object.hasOwn(words, key) ? words[key] : key))
    .replace(SECONDS, (whole, seconds?: string) =>
      Number(seconds) % 60 === 0 ? formatDuration(Number(seconds)) : whole,
    );
  return onSiteClock(text, scenario).replace(
    /^(the|number) /,
    (word) => word[0].toUpperCase() + word.slice(1),
  );
}
