/** The button that repeats the run with smaller pixels in its ground maps. */
import { useState } from "preact/hooks";

import { getSteeredScenario } from "../api/rest";
import { describePixels, MAP_CELLS } from "../scenario/maps";
import { runAtFullSpeed } from "../state/pace";
import { useRunContext } from "../state/runContext";
import { Dialog } from "../widgets/Dialog";
import { RequestButton } from "../widgets/RequestButton";

export function FinerMapButton() {
  const { session, run, applied, canWrite } = useRunContext();
  const [open, setOpen] = useState(false);
  const finer = MAP_CELLS.filter((cells) => cells > applied.maps.cells);

  async function runAgain(cells: number) {
    const steered = await getSteeredScenario(run.id);
    await runAtFullSpeed(session, JSON.stringify({ ...steered, maps: { ...steered.maps, cells } }));
    setOpen(false);
  }
  return (
    <>
      {canWrite && finer.length > 0 && <button onClick={() => setOpen(true)}>Finer map…</button>}
      {open && (
        <Dialog title="Finer map" onClose={() => setOpen(false)}>
          <div class="finer-map">
            <p>
              Results are kept only at a map's pixels, so a finer map means running again. {run.id}{" "}
              is kept. Pixels of half the size can take four times as long.
            </p>
            <div class="row">
              {finer.map((cells) => (
                <RequestButton key={cells} request={() => runAgain(cells)}>
                  {describePixels(run.bounds, cells)}
                </RequestButton>
              ))}
            </div>
            <p class="hint">For a small area, a grid of receptors is quicker.</p>
          </div>
        </Dialog>
      )}
    </>
  );
}
