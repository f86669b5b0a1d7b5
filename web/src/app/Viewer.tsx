/** The main picture area, which switches between the map, section, 3-D view and results. */
import { useQuery } from "../api/hooks";
import { PicturePlaceholder } from "../figure/PicturePlaceholder";
import { useRunContext } from "../state/runContext";
import { ComparedResults } from "../view2d/ComparedResults";
import { MapView } from "../view2d/MapView";
import { ResultsView } from "../view2d/ResultsView";
import { SectionView } from "../view2d/SectionView";
import { Thumbnails } from "../view2d/Thumbnails";
import { Toolbar } from "./Toolbar";

/** vtk.js is most of the bundle, so the 3-D view is loaded when it is first shown. */
function LazyView3D() {
  const { data, error } = useQuery("3d", 0, () => import("../view3d/View3D"));
  return data ? <data.View3D /> : <PicturePlaceholder error={error} />;
}

export function Viewer() {
  const { run, display, past_s, steerable, comparedRun } = useRunContext();
  const { mode } = display;
  const twoResults = mode === "results" && comparedRun && !display.borrowedMap;
  const [length, width] = run.bounds.max_m.map((high, axis) => high - run.bounds.min_m[axis]);
  return (
    <section class="viewer" aria-label="Picture" style={{ "--aspect": width / length }}>
      <Toolbar />
      {mode === "map" && <MapView />}
      {mode === "section" && <SectionView />}
      {mode === "results" && (twoResults ? <ComparedResults /> : <ResultsView />)}
      {mode === "3d" ? <LazyView3D /> : !twoResults && <Thumbnails />}
      {steerable && run.state === "paused" && run.step === 0 && (
        <p class="badge">
          The run is at its start. Press <b>Play</b>.
        </p>
      )}
      {past_s !== undefined && mode !== "results" && <p class="badge">Looking back in time</p>}
    </section>
  );
}
