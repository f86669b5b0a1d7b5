/** The named things of a scenario that stand on the map: its sources and its receptors. */
import { isObject } from "../api/mergePatch";
import type { Features, Patch } from "../api/types";
import type { Vector } from "../util/math";
import { placeOf } from "./shapes";

export type FeatureKind = "sources" | "receptors";

export interface Feature {
  kind: FeatureKind;
  name: string;
}

export const FEATURE_KINDS = ["sources", "receptors"] as const;

/** A feature's key in a list. */
export function featureId({ kind, name }: Feature): string {
  return `map ${kind} ${name}`;
}

function positionOf(scenario: Features, { kind, name }: Feature): Vector {
  return kind === "sources" ? placeOf(scenario.sources[name]) : scenario.receptors[name].position_m;
}

/** The sources and receptors that a patch sets or removes. */
export function featuresIn(patch: Patch): Feature[] {
  return FEATURE_KINDS.flatMap((kind) =>
    Object.keys(isObject(patch[kind]) ? patch[kind] : {}).map((name) => ({ kind, name })),
  );
}

export function hasFeature(scenario: Features, { kind, name }: Feature): boolean {
  return Object.hasOwn(scenario[kind], name);
}

/** The new name of a feature that `after` lacks, if one has taken its place. */
export function renamedTo(feature: Feature, before: Features, after: Features): string | undefined {
  const { kind } = feature;
  return Object.keys(after[kind]).find(
    (name) =>
      !hasFeature(before, { kind, name }) &&
      String(positionOf(after, { kind, name })) === String(positionOf(before, feature)),
  );
}
