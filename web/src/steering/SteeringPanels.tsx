/** The column of steering panels beside the picture. */
import { formatMoment } from "../scenario/clock";
import { useRunContext } from "../state/runContext";
import { AdaptationPanel } from "./AdaptationPanel";
import { BalancePanel } from "./BalancePanel";
import { FeaturePanel } from "./FeaturePanel";
import { LastChange } from "./LastChange";
import { MixingPanel } from "./MixingPanel";
import { WindPanel } from "./WindPanel";

export function SteeringPanels() {
  const { run, applied, past_s } = useRunContext();
  return (
    <aside class="steering" aria-label="Steering">
      <div class="panels">
        {past_s !== undefined && (
          <p class="notice">
            These are the present settings, at {formatMoment(applied, run.time_s)}.
          </p>
        )}
        <WindPanel />
        <FeaturePanel kind="sources" title="Sources" />
        <MixingPanel />
        <FeaturePanel kind="receptors" title="Receptors" collapsed />
        <AdaptationPanel />
        <BalancePanel />
      </div>
      <LastChange />
    </aside>
  );
}
