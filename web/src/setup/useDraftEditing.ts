/** Makes a new study's sources and receptors the scenario that the map and the fields edit. */
import { useMemo, useRef } from "preact/hooks";

import { applyPatch } from "../api/mergePatch";
import type { Bounds, Patch, Schema } from "../api/types";
import type { Projection } from "../basemap/place";
import { EXAMPLES } from "../scenario/templates";
import { ChangeQueue } from "../state/changeQueue";
import { changesOf, type Editing } from "../state/editing";
import { useSelection } from "../state/useSelection";
import { useStore } from "../util/store";
import { draft, featuresOf } from "./draft";
import { sendFile } from "./files";
import type { StudyState } from "./useStudy";

async function addFile(file: File): Promise<string> {
  const others = draft.state.files.filter(({ name }) => name !== file.name);
  draft.set({ files: [...others, { ...(await sendFile(file)), role: "emissions" }] });
  return file.name;
}

export function useDraftEditing(
  { study, fault }: StudyState,
  setting: { schema: Schema; bounds: Bounds; projection?: Projection },
): Editing {
  const { schema } = setting;
  const imported = useRef<Patch>();
  imported.current = study.imported?.scenario;
  const queue = useMemo(() => {
    const features = () => featuresOf(draft.state.edits, imported.current);
    return new ChangeQueue({
      schema,
      version: () => ({ parameters: features() }),
      patch(patch) {
        const parameters = applyPatch(features(), patch, schema);
        draft.keep(patch, parameters);
        return Promise.resolve({ parameters });
      },
    });
  }, [schema]);
  useStore(queue);
  const changes = changesOf(queue, study.features);
  const [selected, select] = useSelection(changes);
  return {
    ...{ ...changes, ...setting, selected, select, fault, addFile },
    editable: true,
    exampleOf: (noun) => EXAMPLES[noun],
    hourlyFiles: study.files.filter(({ role }) => role === "emissions").map(({ name }) => name),
  };
}
