/** The chosen source and the chosen receptor, which are followed through renames. */
import { useEffect, useRef, useState } from "preact/hooks";

import type { Features } from "../api/types";
import { FEATURE_KINDS, hasFeature, renamedTo } from "../scenario/features";
import type { Feature, FeatureKind } from "../scenario/features";
import { itemOf } from "../scenario/items";
import type { ChangeQueue } from "./changeQueue";

export interface Chosen extends Feature {
  /** The name that it was chosen by, which a rename does not alter. */
  key: string;
}

export type Selection = Partial<Record<FeatureKind, Chosen>>;

/** If someone else removes or renames what is chosen, a note says so. */
export function useSelection({
  scenario,
  settled,
  queue,
}: {
  scenario: Features;
  settled: Features;
  queue: ChangeQueue;
}): [Selection, (feature: Feature) => void] {
  const [, redraw] = useState<unknown>();
  const held = useRef({
    selection: {} as Selection,
    settled, // a rename is told by the position, which a drag must not have moved
    queue,
    busy: false,
    note: "",
  }).current;
  const busy = queue.state.pending.length > 0;

  // This is done while rendering, so that no render has a name that the scenario lacks.
  for (const kind of FEATURE_KINDS) {
    const chosen = held.selection[kind];
    if (!chosen || hasFeature(scenario, chosen)) continue;
    const before = hasFeature(held.settled, chosen) ? itemOf(held.settled, chosen) : undefined;
    // A grid stays chosen when it loses the chosen one of its receptors.
    const remains = before && hasFeature(scenario, before);
    const name = remains ? before.name : before && renamedTo(chosen, held.settled, settled);
    held.selection = { ...held.selection, [kind]: name ? { ...chosen, name } : undefined };
    const fate = name ? `renamed “${itemOf(scenario, { kind, name }).title}”` : "removed";
    if (before && !remains && !busy && !held.busy && queue === held.queue)
      held.note = `“${before.title}” has been ${fate}.`;
  }
  Object.assign(held, { settled, queue, busy });
  useEffect(() => {
    if (held.note) queue.setNote(held.note);
    held.note = "";
  });

  function select({ kind, name }: Feature) {
    if (held.selection[kind]?.name === name) return;
    redraw((held.selection = { ...held.selection, [kind]: { kind, name, key: name } }));
  }
  return [held.selection, select];
}
