/** Completes a draft from its files, and turns it into a scenario. */
import { applyPatch, patchAt } from "../api/mergePatch";
import type { Patch } from "../api/types";
import type { Import, WeatherCheck } from "./checks";
import { EMPTY_DRAFT, featuresOf, type Draft, type StudyFeatures } from "./draft";
import { ROLES, type Role } from "./files";
import { standardOffsetH } from "./places";

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

/** What the server has found in the draft's files. */
export interface Findings {
  imported?: Import;
  weather?: WeatherCheck;
}

export type Study = Findings &
  Draft &
  Required<Pick<Draft, "name" | "utc_offset_h" | "start" | "end" | "chemistry">> & {
    features: StudyFeatures;
  };

/** Gives an instant as a clock at that offset shows it, in the form of a date input. */
export function localTime(utc: string | number, utc_offset_h: number): string {
  return new Date(new Date(utc).getTime() + utc_offset_h * HOUR_MS).toISOString().slice(0, 16);
}

/** The imported study's period; or the weather file's, up to a year of it; or else today. */
function usualPeriod({ imported, weather }: Findings, utc_offset_h: number): number[] {
  if (imported) {
    const start = Date.parse(imported.scenario.time.start);
    return [start, start + 1000 * imported.scenario.time.duration_s];
  }
  if (weather) {
    const start = new Date(weather.begin);
    const local = new Date(start.getTime() + utc_offset_h * HOUR_MS);
    const yearOn = local.setUTCFullYear(local.getUTCFullYear() + 1) - utc_offset_h * HOUR_MS;
    return [start.getTime(), Math.min(Date.parse(weather.end), yearOn)];
  }
  const today = Math.floor(Date.now() / DAY_MS) * DAY_MS - utc_offset_h * HOUR_MS;
  return [today, today + DAY_MS];
}

function emitsNOx({ sources }: StudyFeatures): boolean {
  return Object.values(sources).some(
    ({ rates_kg_h, release }) => "NOx" in { ...rates_kg_h, ...release?.mass_kg },
  );
}

export function complete(draft: Draft, findings: Findings): Study {
  const { imported, weather } = findings;
  const { latitude_deg, longitude_deg } = imported?.scenario.site ?? weather ?? {};
  const isPlaced = latitude_deg !== undefined && longitude_deg !== undefined;
  const place =
    (imported ? undefined : draft.place) ??
    (isPlaced ? { latitude_deg, longitude_deg } : undefined);
  const utc_offset_h = draft.utc_offset_h ?? (place ? standardOffsetH(place) : 0);
  // An import's files are all on one clock, so its dates stay as they are in any zone.
  const clock_h = imported ? (imported.scenario.site?.utc_offset_h ?? 0) : utc_offset_h;
  const [start, end] = usualPeriod(findings, clock_h).map((at) => localTime(at, clock_h));
  const features = featuresOf(draft.edits, imported?.scenario);
  // An import that has NOx keeps the chemistry that it came with.
  const bringsNOx =
    emitsNOx(features) && !emitsNOx(featuresOf(EMPTY_DRAFT.edits, imported?.scenario));
  return {
    ...{ ...draft, ...findings, place, utc_offset_h, features },
    name:
      draft.name ??
      (imported?.scenario.name as string | undefined) ??
      draft.place?.name?.split(",")[0] ??
      "study",
    start: draft.start ?? start,
    end: draft.end ?? end,
    chemistry: draft.chemistry ?? (bringsNOx ? "rural" : "none"),
  };
}

/** Beside an AERMOD file, which names its own, only these roles count. */
export function isFreeRole(role: Role): boolean {
  return ["aermod", "terrain", "background", "none"].includes(role);
}

/** Returns `{file}` for the only file with this role, if there is one. */
function fileFor({ files }: Draft, role: Role): { file: string } | undefined {
  if (!isFreeRole(role) && files.some((file) => file.role === "aermod")) return undefined;
  const [first, second] = files.filter((file) => file.role === role);
  if (second)
    throw new Error(`${first.name} and ${second.name} are both marked “${ROLES[role]}”; keep one.`);
  return first && { file: first.name };
}

/** A value is JSON, or else text, as for the command line's `--set`. */
function parseSetting(line: string): Patch {
  const [, key, text] = /^\s*([^=]*[^=\s])\s*=\s*(.*\S)\s*$/.exec(line) ?? [];
  if (!key) throw new Error(`Other settings: “${line}” is not of the form key = value.`);
  const path = key.split(/(?<!\\)\./).map((part) => part.replaceAll("\\.", "."));
  try {
    return patchAt(path, JSON.parse(text));
  } catch {
    return patchAt(path, text);
  }
}

/** Merges the patches in order, and then the draft's other settings. */
function merge({ settings }: Draft, ...patches: unknown[]): Patch {
  const lines = settings.split("\n").filter((line) => line.trim());
  // The round trip drops the keys that are undefined.
  const given = JSON.parse(JSON.stringify([...patches, ...lines.map(parseSetting)])) as Patch[];
  return given.reduce((merged, patch) => applyPatch(merged, patch, {}), {});
}

function numberIn(label: string, value: number): number {
  if (Number.isNaN(value)) throw new Error(`“${label}” needs a number.`);
  return value;
}

/** The server would give its range in metres. */
function radiusOf({ radius_km }: Study): number {
  if (numberIn("Radius", radius_km) < 0.001 || radius_km > 1e5)
    throw new Error("“Radius” must be from 0.001 to 100,000 km.");
  return 1000 * radius_km;
}

function timeOf({ start, end, utc_offset_h }: Study): Patch {
  const [from, to] = [start, end].map((at) => Date.parse(`${at}Z`) - utc_offset_h * HOUR_MS);
  if (Number.isNaN(to - from)) throw new Error("Give a date and a time for the start and the end.");
  if (to <= from) throw new Error("The end must come after the start.");
  return {
    start: new Date(from).toISOString().replace(".000", ""),
    duration_s: (to - from) / 1000,
  };
}

function ownKeys(study: Study): Patch {
  const { place, speed_m_s, from_deg, stability, features } = study;
  if (!place) throw new Error("Choose a place, or add a weather or AERMOD file that gives one.");
  if (Object.keys(features.sources).length === 0) throw new Error("Add a source.");
  const [weather, gridded] = [fileFor(study, "weather"), fileFor(study, "gridded")];
  const list = fileFor(study, "receptors");
  const steady = () => ({
    speed_m_s: numberIn("Wind speed", speed_m_s),
    from_deg: numberIn("Wind from", from_deg),
    stability,
  });
  return {
    site: { latitude_deg: place.latitude_deg, longitude_deg: place.longitude_deg },
    domain: { radius_m: radiusOf(study) },
    weather: {
      ...(weather ?? (gridded ? {} : steady())),
      profile: fileFor(study, "profile")?.file,
    },
    wind: gridded && { type: "gridded", ...gridded },
    receptor_list: list && { ...features.receptor_list, ...list },
  };
}

/** Throws a sentence about the first thing that is missing. */
export function scenarioOf(study: Study): Patch {
  const { name, imported, features, chemistry, standards, crs, utc_offset_h } = study;
  fileFor(study, "aermod");
  const { sources, receptors } = features;
  const base: Patch = { ...(imported?.scenario ?? ownKeys(study)), sources, receptors };
  // With a system, the place follows from the positions, and is no longer the weather station's.
  const frame = imported && crs ? { crs, latitude_deg: null, longitude_deg: null } : {};
  const reacts = { chemistry: { mechanism: "grs" }, background: { name: chemistry } };
  return merge(study, { name }, base, chemistry === "none" ? {} : reacts, {
    name,
    time: timeOf(study),
    site: { ...frame, utc_offset_h },
    terrain: fileFor(study, "terrain"),
    background: fileFor(study, "background"),
    maps: study.map_cells && { cells: study.map_cells },
    limits: Object.fromEntries(standards.map((standard) => [standard, { standard }])),
  });
}

/** The least scenario that reads the weather file as the study will. A typical year is this one. */
export function weatherScenarioOf(study: Study): Patch {
  const time = { start: `${new Date().getFullYear()}-07-01T00:00:00Z`, duration_s: 0 };
  const keys = { site: { utc_offset_h: study.utc_offset_h }, weather: fileFor(study, "weather") };
  const { site, weather } = merge(study, keys);
  return { time, site, weather };
}
