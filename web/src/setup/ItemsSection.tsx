/** The study's sources and receptors: the map to draw them on, and the chosen one's fields. */
import { useEffect, useRef, useState } from "preact/hooks";

import type { Schema } from "../api/types";
import { hasFeature, type FeatureKind } from "../scenario/features";
import { EditingContext, useEditing } from "../state/editing";
import { ItemChooser, ItemEditor } from "../steering/items/ItemEditor";
import { GroupFields } from "../steering/items/KeyFields";
import { UndoButtons } from "../steering/UndoButtons";
import { DrawButtons, DrawPrompt } from "../view2d/drawing/DrawTools";
import { useDrawing } from "../view2d/drawing/useDrawing";
import { Fold } from "../widgets/Fold";
import { SegmentedControl } from "../widgets/SegmentedControl";
import { Section } from "./inputs";
import { SiteMap } from "./SiteMap";
import { useDraftEditing } from "./useDraftEditing";
import type { Site } from "./useSite";
import type { StudyState } from "./useStudy";

interface Props {
  state: StudyState;
  site: Site;
  schema: Schema;
}

/** The form's other boxes keep the browser's own undo. */
function takesUndoKey({ target }: KeyboardEvent): boolean {
  return !(target as Element).matches(":is(input, textarea):not(.site *)");
}

function Fields({ kind, listFile }: { kind: FeatureKind; listFile?: string }) {
  const isEmpty = Object.keys(useEditing().scenario[kind]).length === 0;
  return (
    <>
      {isEmpty && (
        <p class="hint">
          {kind === "sources"
            ? "Choose what to add, and click on the map or type its coordinates. Each source begins with example values."
            : "A receptor is a point at which results are kept. The maps of results need none."}
        </p>
      )}
      <ItemChooser kind={kind} />
      <ItemEditor key={kind} kind={kind} />
      {kind === "receptors" && listFile && (
        <Fold title={`Those of ${listFile}`}>
          <GroupFields path={["receptor_list"]} except={["file"]} />
        </Fold>
      )}
    </>
  );
}

function Workbench({ state: { study, check }, site, kind, onKind }: Props & KindProps) {
  const { scenario, queue } = useEditing();
  const drawing = useDrawing(true);
  const listFile = study.imported
    ? undefined
    : study.files.find(({ role }) => role === "receptors");
  const listed_m = Object.entries((listFile && check?.parameters.receptors) ?? {})
    .filter(([name]) => !hasFeature(scenario, { kind: "receptors", name }))
    .map(([, { position_m }]) => position_m);
  const count = (of: FeatureKind) => Object.keys(scenario[of]).length;

  // The click that follows the choice of a tool may be anywhere on the map.
  const map = useRef<HTMLDivElement>(null);
  const isDrawing = Boolean(drawing.sketch);
  useEffect(() => {
    if (isDrawing) map.current!.scrollIntoView({ block: "nearest" });
  }, [isDrawing]);
  return (
    <div class="site">
      <div ref={map} class="drawable">
        <DrawButtons drawing={drawing} />
        <SiteMap {...{ drawing, listed_m }} baseMap={site.baseMap} />
        <DrawPrompt drawing={drawing} />
      </div>
      <div class="fields" role="group" aria-label="Settings">
        <div class="heading">
          <SegmentedControl
            label="What to edit"
            options={{
              sources: `Sources ${count("sources")}`,
              receptors: `Receptors ${count("receptors") + listed_m.length}`,
            }}
            value={kind}
            onChange={onKind}
          />
          <UndoButtons takesKey={takesUndoKey} />
        </div>
        {queue.state.note && (
          <p class="hint" role="status">
            {queue.state.note}{" "}
            <button class="link" onClick={() => queue.setNote()}>
              OK
            </button>
          </p>
        )}
        <Fields kind={kind} listFile={listFile?.name} />
      </div>
    </div>
  );
}

interface KindProps {
  /** What the fields are showing. */
  kind: FeatureKind;
  onKind: (kind: FeatureKind) => void;
}

export function ItemsSection(props: Props) {
  const { state, site, schema } = props;
  const [kind, onKind] = useState<FeatureKind>("sources");
  const editing = useDraftEditing(state, {
    schema,
    bounds: site.bounds,
    projection: site.baseMap?.projection,
  });
  const select: typeof editing.select = (feature) => {
    editing.select(feature);
    onKind(feature.kind);
  };
  return (
    <Section label="Sources and receptors">
      <EditingContext.Provider value={{ ...editing, select }}>
        <Workbench {...props} {...{ kind, onKind }} />
      </EditingContext.Provider>
    </Section>
  );
}
