/** The routes that give a run's results so far: its limits' verdicts, its means and its ground maps. */
import { sort, sum } from "d3-array";

import { parseCsvLine } from "../util/csv";
import { get, request, runUrl, type Query } from "./rest";

export interface Amount {
  ppb: number | null;
  ug_m3: number | null;
}

export interface Assessment extends Amount {
  name: string;
  status: "met" | "exceeded" | "met so far" | "exceeded so far" | "not assessed";
  exceedances: number | null;
  /** When its counts begin, which is later if it or the limit was added during the run. */
  since_s: number | null;
}

/** The worst status of some places, and their highest statistic. */
type Highest = Pick<Assessment, "status" | "ppb" | "ug_m3">;

/** Its amount is its level, and its masses are for air at any `reference_k`. */
export interface AssessedLimit extends Amount {
  species: string;
  /** In words. */
  statistic: string;
  /** That in which the level is stated. */
  unit: "ppb" | "ug_m3";
  reference_k: number | null;
  /** Null for a period that has no fixed length. */
  mean_h: number | null;
  allowed_exceedances: number | null;
  /** The worse of the receptors' and the map's, and both in words. */
  status: Assessment["status"];
  verdict: string;
  on_map: (Highest & { at_edge?: boolean }) | null;
  /** How many receptors have each status. */
  statuses: Partial<Record<Assessment["status"], number>>;
  /** All of them, highest first. */
  receptors: Assessment[];
}

/** A stretch of a run that has no weather, and that means and limits leave out. */
export type Gap = [begin_s: number, end_s: number];

export interface Limits {
  time_s: number;
  gaps_s?: Gap[];
  limits: Record<string, AssessedLimit>;
}

export type NamedLimit = AssessedLimit & { name: string };

export const isExceeded = (status: string) => status.startsWith("exceeded");

/** The names of the receptors that are over any limit, or any on this species. */
export function receptorsOver(assessed?: Limits, species?: string): Set<string> {
  const limits = Object.values(assessed?.limits ?? {});
  const receptors = limits.flatMap((limit) =>
    species && limit.species !== species ? [] : limit.receptors,
  );
  return new Set(receptors.filter(({ status }) => isExceeded(status)).map(({ name }) => name));
}

/** The limit that matters most: the one asked about, or else one that is exceeded. */
export function leadingLimitOf(assessed?: Limits, asked?: string): NamedLimit | undefined {
  const all = Object.entries(assessed?.limits ?? {});
  const found =
    all.find(([name]) => name === asked) ??
    all.find(([, { statuses }]) => Object.keys(statuses).some(isExceeded)) ??
    all.find(([, { status }]) => isExceeded(status)) ??
    all.find(([, { status }]) => status !== "not assessed") ??
    all.at(0);
  return found && { ...found[1], name: found[0] };
}

async function getCsvRows(runId: string, route: string, query?: Query): Promise<string[][]> {
  const text = await (await request(runUrl(runId, route, query))).text();
  return text.split("\n").slice(1, -1).map(parseCsvLine);
}

const figureIn = (field: string) => (field ? Number(field) : null);

/** Every receptor's assessment, by limit. */
async function getAssessments(runId: string): Promise<Map<string, Assessment[]>> {
  const byLimit = new Map<string, Assessment[]>();
  for (const [name, limit, status, , , , ...figures] of await getCsvRows(runId, "limits.csv")) {
    const [ppb, ug_m3, , exceedances, since_s] = figures.map(figureIn);
    if (!byLimit.has(limit)) byLimit.set(limit, []);
    byLimit.get(limit)!.push({ name, status, ppb, ug_m3, exceedances, since_s } as Assessment);
  }
  return byLimit;
}

/** Of many receptors the verdicts list only the highest, so then the whole table is fetched too. */
export async function getLimits(runId: string): Promise<Limits> {
  const assessed = await get<Limits>(runUrl(runId, "limits"));
  const isWhole = ({ receptors, statuses }: AssessedLimit) =>
    receptors.length === sum(Object.values(statuses));
  if (Object.values(assessed.limits).every(isWhole)) return assessed;
  const all = await getAssessments(runId);
  for (const [name, limit] of Object.entries(assessed.limits))
    limit.receptors = sort(all.get(name) ?? [], ({ ppb }) => (ppb === null ? Infinity : -ppb));
  return assessed;
}

export const getGaps = async (runId: string) => (await get<Limits>(runUrl(runId, "limits"))).gaps_s;

/** One species at one receptor. */
export interface Means {
  name: string;
  mean: Amount;
  highestHour: Amount & { end_s: number | null };
  /** When its samples begin, which is later if it was added during the run. */
  since_s: number | null;
}

export async function getMeans(runId: string, species: string): Promise<Means[]> {
  const rows = await getCsvRows(runId, "means.csv", { species });
  return rows.map(([name, , , , , ...figures]) => {
    const [meanPpb, meanUg, ppb, ug_m3, end_s, since_s] = figures.map(figureIn);
    const mean = { ppb: meanPpb, ug_m3: meanUg };
    return { name, mean, highestHour: { ppb, ug_m3, end_s }, since_s };
  });
}

export interface GroundMapInfo {
  title: string;
  /** As UDUNITS writes them, such as "ug m-3". */
  units: string;
  /** False if the same map in another unit is the usual one. */
  main: boolean;
  limit?: string;
  level?: number;
  /** When a limit began to be mapped. */
  since_s?: number;
  /** A limit's highest value and its place, if that is near a source and between the pixels. */
  highest?: number;
  highest_x_m?: number;
  highest_y_m?: number;
}

export interface GroundMap extends GroundMapInfo {
  time_s: number;
  columns: number;
  rows: number;
  origin_m: [number, number];
  size_m: [number, number];
  height_m: number;
  /** Row by row from the south-west. */
  values: (number | null)[];
}

export const getGroundMaps = async (runId: string) =>
  (await get<{ maps: Record<string, GroundMapInfo> }>(runUrl(runId, "maps"))).maps;
export const getGroundMap = (runId: string, map: string) =>
  get<GroundMap>(runUrl(runId, "map.json", { map }));
