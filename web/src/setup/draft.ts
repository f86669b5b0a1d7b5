/** What has been entered for a new study. It outlives the dialog, and a reload of the page. */
import { valueAt } from "../api/mergePatch";
import type { Features, Patch, Source } from "../api/types";
import type { LayerFiles } from "../basemap/layers";
import { FEATURE_KINDS, featuresIn, type FeatureKind } from "../scenario/features";
import { EXAMPLES, freeTitle, HEIGHTS_M, sourceKeys } from "../scenario/templates";
import { Store } from "../util/store";
import type { StudyFile } from "./files";
import type { Place } from "./places";

export const CHEMISTRY = {
  none: "Nothing reacts",
  rural: "NOx and ozone, in rural air",
  urban: "NOx and ozone, in urban air",
};

/** The study's sources and receptors, and how to read any file of further receptors. */
export type StudyFeatures = Features & { receptor_list?: Patch };

/** Those that have been drawn or edited, whole. Null stands for an imported one that is removed. */
type Edits = {
  [Kind in FeatureKind]: Record<string, Features[Kind][string] | null>;
} & Pick<StudyFeatures, "receptor_list">;

export function featuresOf(edits: Edits, imported?: Patch): StudyFeatures {
  const [sources, receptors] = FEATURE_KINDS.map((kind) =>
    Object.fromEntries(
      Object.entries({ ...(imported?.[kind] as Patch), ...edits[kind] }).filter(([, keys]) => keys),
    ),
  );
  return { ...edits, sources, receptors } as StudyFeatures;
}

/** An optional key follows the files or the other keys until it is set. */
export interface Draft {
  name?: string;
  place?: Place;
  radius_km: number;
  /** Of an imported study's positions. */
  crs?: string;
  utc_offset_h?: number;
  /** In local standard time, as `2026-06-21T06:00`. */
  start?: string;
  end?: string;
  speed_m_s: number;
  from_deg: number;
  stability: string;
  files: StudyFile[];
  edits: Edits;
  chemistry?: keyof typeof CHEMISTRY;
  map_cells?: number;
  standards: string[];
  /** Any other keys of a scenario, as lines of `key = value`. */
  settings: string;
}

export const EMPTY_DRAFT: Draft = {
  ...{ radius_km: 10, speed_m_s: 4, from_deg: 270, stability: "auto" },
  ...{ files: [], edits: { sources: {}, receptors: {} }, standards: [], settings: "" },
};

/** It emits nothing but what the file gives. */
function stackFor(file: string): Source {
  const source = sourceKeys("stack", [[0, 0, HEIGHTS_M.stack]], {
    ...EXAMPLES.stack,
    amounts: { SO2: 0 },
  });
  return { ...source, hourly: { file } };
}

class DraftStore extends Store<Draft> {
  /** The user's own layers of the map, which follow the study if its place or domain changes. */
  readonly layerFiles: LayerFiles = new Map();

  set(change: Partial<Draft>): void {
    this.update(change);
  }

  clear(): void {
    this.layerFiles.clear();
    this.state = EMPTY_DRAFT;
    this.update({});
  }

  /** Takes over what a patch has changed, from the features as it left them. */
  keep(patch: Patch, after: StudyFeatures): void {
    const { edits } = this.state;
    const [sources, receptors] = FEATURE_KINDS.map((kind) => {
      const changed = featuresIn({ [kind]: patch[kind] }).map(
        ({ name }) => [name, valueAt(after, [kind, name]) ?? null] as const,
      );
      return { ...edits[kind], ...Object.fromEntries(changed) };
    });
    this.update({ edits: { sources, receptors, receptor_list: after.receptor_list } as Edits });
  }

  /** Emissions go to the first source without any, or to a new stack. Others' files are let go. */
  setFiles(files: StudyFile[]): void {
    const emissionsIn = (list: StudyFile[]) =>
      list.some(({ role }) => role === "aermod")
        ? []
        : list.filter(({ role }) => role === "emissions").map(({ name }) => name);
    const [known, names] = [emissionsIn(this.state.files), emissionsIn(files)];
    const edits = structuredClone(this.state.edits);
    const sources = () => Object.values(featuresOf(edits).sources);
    for (const source of sources())
      if (
        source.hourly &&
        known.includes(source.hourly.file) &&
        !names.includes(source.hourly.file)
      )
        delete source.hourly;
    for (const file of names.filter((name) => !known.includes(name))) {
      const source = sources().find(({ hourly, release }) => !hourly && !release);
      if (source) source.hourly = { file };
      else edits.sources[freeTitle(featuresOf(edits), "stack")] = stackFor(file);
    }
    this.update({ files, edits });
  }
}

const STORAGE_KEY = "new study";

/** JSON has no NaN, which stands for an empty box, and writes it as null. */
function stored(): Draft {
  const entries = Object.entries(JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "{}") as Patch);
  return {
    ...EMPTY_DRAFT,
    ...Object.fromEntries(entries.map(([key, value]) => [key, value ?? NaN])),
  };
}

export const draft = new DraftStore(stored());

addEventListener("pagehide", () =>
  sessionStorage.setItem(STORAGE_KEY, JSON.stringify(draft.state)),
);
