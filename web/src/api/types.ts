/** The types of the API's JSON, as far as the page reads it. docs/api.md describes it whole. */
import type { Vector } from "../util/math";

export type Axis = "x" | "y" | "z";
export type Patch = Record<string, unknown>;
export type BySpecies<T> = Record<string, T | undefined>;

export interface Bounds {
  min_m: Vector;
  max_m: Vector;
}

export interface ListedRun {
  id: string;
  name: string;
  state: "queued" | "running" | "paused" | "finished" | "stopped" | "failed";
  step: number;
  time_s: number;
  duration_s: number;
  /** Wall time to its end, while it runs. */
  time_left_s?: number;
  parent?: string;
  branched_at_s?: number;
  error?: string;
  /** Why the run paused by itself. */
  reason?: string;
}

/** The active run. */
export interface Run extends ListedRun {
  cells: number;
  puffs: number;
  imbalance: number;
  wind_m_s: Vector;
  bounds: Bounds;
  species: string[];
  /** Those of the species that are impacts, and so may be negative. */
  impacts: string[];
  background_ppb: BySpecies<number>;
  ug_m3_per_ppb: BySpecies<number>;
  pace: number | null;
  /** Counts its patches. */
  changes: number;
}

export interface Summary {
  warnings?: string[];
  boundary_layer?: { mixing_height_m: number };
}

export interface Status {
  ranks: number;
  role: "steer" | "view";
  /** How many runs are in each state. */
  runs: Record<string, number>;
  study_changes: number;
  run: Run | null;
}

/** It has a position, a line or a polygon. */
export interface Source {
  position_m?: Vector;
  line_m?: Vector[];
  polygon_m?: Vector[];
  rates_kg_h: Record<string, number>;
  fixed_ppb?: Record<string, number>;
  size_m?: Vector;
  level?: number;
  scale?: number;
  tag?: string;
  stack?: { diameter_m: number; exit_m_s?: number; exit_k?: number; excess_k?: number };
  release?: { start_s: number; duration_s: number; mass_kg: Record<string, number> };
  hourly?: { file: string };
}

/** What a scenario has on the map. */
export interface Features {
  sources: Record<string, Source>;
  receptors: Record<string, { position_m: Vector }>;
}

/** A standard supplies whatever is left out. */
export interface Limit {
  species?: string;
  mean_h?: number;
  mean_over?: string;
  ppb?: number;
  ug_m3?: number;
}

export interface Scenario extends Features {
  time: { start: string; duration_s: number; step_s: number };
  site: { latitude_deg: number; longitude_deg: number; utc_offset_h?: number; crs?: string };
  wind: { type: string; scale: number; turn_deg: number; file?: string };
  terrain?: { file: string };
  weather?: { file?: string };
  diffusion: { type: string };
  tracers?: Record<string, unknown>;
  chemistry: { mechanism: string };
  puffs: Record<string, { species: string; centre_m: Vector }>;
  limits?: Record<string, Limit>;
  plume_in_grid: string;
  adaptation: { max_level: number; refine_above: number };
  output: { puff_level: number; receptor_means?: boolean };
  maps: { cells: number; peaks?: boolean };
  schedule?: { at_s: number; set: SourceChanges; after_rules?: boolean }[];
  rules?: Record<string, { set: SourceChanges }>;
}

/** What a patch does to the sources. */
interface SourceChanges {
  sources?: Record<string, Partial<Source> | null> | null;
  former_names?: { sources?: Record<string, string[] | null> };
}

export interface Schema {
  type?: string | string[];
  default?: unknown;
  description?: string;
  minimum?: number;
  maximum?: number;
  maxLength?: number;
  minItems?: number;
  maxItems?: number;
  items?: Schema;
  required?: string[];
  enum?: string[];
  "x-file"?: boolean;
  "x-unit"?: string;
  /** The key's default in words, where it depends on other keys. */
  "x-default-follows"?: string;
  /** The sibling keys that a patch drops when it adds this one. */
  "x-displaces"?: string[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  anyOf?: Schema[];
}

/** A line of the journal. */
export interface JournalEntry {
  entry: number;
  time_s: number;
  author: string;
  set?: Patch;
  action?: "adapt";
  automatic?: boolean;
}

export interface Frame {
  step: number;
  time_s: number;
}

export type Budget = Record<
  "initial" | "emitted" | "inflow" | "chemistry" | "outflow" | "deposited" | "final",
  number
> & { background?: number; in_puffs?: number };

export type Phase = "transport" | "chemistry" | "puffs" | "adapt" | "balance" | "output";

/** A line of the history. */
export interface HistorySample extends Frame {
  cells: number;
  budget_kg: BySpecies<Budget>;
  boundary_layer?: { mixing_height_m: number };
  rebalances: number;
  cells_per_rank: number[];
  halo_cells_per_rank: number[];
  /** A run of release 0.1.0 has no `puffs`. */
  seconds_per_rank: Partial<Record<Phase, number[]>> & { waiting: number[] };
}

/** West, south, east and north. */
export type MapWindow = [number, number, number, number];

export interface View {
  kind: "plane" | "ground" | "section" | "column" | "isosurface" | "wind" | "terrain";
  field?: string;
  excess?: boolean;
  edges?: boolean;
  axis?: Axis;
  at_m?: number;
  from_m?: number[];
  to_m?: number[];
  ppb?: number;
  pixels?: number;
  window_m?: MapWindow;
  smooth?: boolean;
}

export type Action =
  { action: "pause" | "step" | "adapt" | "rebalance" } | { action: "resume"; pace?: number };

/** A run's scenario after this many changes. */
export interface ScenarioVersion {
  run: string;
  changes: number;
  parameters: Scenario;
}

/** The answer to a patch. A `warning` says that steps may be much slower. */
export interface Patched<Parameters = Scenario> {
  parameters: Parameters;
  warning?: string;
}

/** What a refusal says, and the scenario's key that is at fault. */
export interface Problem {
  detail?: string;
  key?: string;
}

export type StreamMessage =
  | ({ type: "status" } & Status)
  | ({ type: "change" } & ScenarioVersion)
  | { type: "action"; run: string }
  | { type: "reply"; id: number; status: number; body: Problem }
  | { type: "error"; name?: string; detail: string };
