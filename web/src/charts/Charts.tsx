/** The row of charts: the receptors, and tabs for the budget, tables, cells, ranks and changes. */
import { useMemo, useState } from "preact/hooks";

import type { HistorySample } from "../api/types";
import { categoryColour } from "../figure/colourScale";
import { formatMoment } from "../scenario/clock";
import { useHistorySample, useRunContext } from "../state/runContext";
import { useJsonLines } from "../state/runData";
import { formatCount } from "../util/format";
import { SegmentedControl } from "../widgets/SegmentedControl";
import { BudgetChart } from "./BudgetChart";
import { ChangeList } from "./ChangeList";
import { LimitTable } from "./LimitTable";
import { MeanTable } from "./MeanTable";
import { RankChart } from "./RankChart";
import { ReceptorChart } from "./ReceptorChart";
import { TimeChart } from "./TimeChart";

const TABS = {
  Budget: "Budget",
  Limits: "Limits",
  Cells: "Cells",
  Ranks: "Ranks",
  Changes: "Changes",
};
type Tab = keyof typeof TABS;

function CellChart() {
  const { session, history, comparedRun } = useRunContext();
  const theirs = useJsonLines<HistorySample>(session, comparedRun?.id, "history");
  const curves = useMemo(() => {
    const series = (samples: HistorySample[]) => {
      const cellsAt = new Map(samples.map(({ time_s, cells }) => [time_s, cells]));
      return { times_s: [...cellsAt.keys()], values: [...cellsAt.values()] };
    };
    const other = theirs.length > 0 ? series(theirs) : undefined;
    return [{ label: "cells", colour: categoryColour(0), ...series(history), compared: other }];
  }, [history, theirs]);
  return <TimeChart title="Cells over time" curves={curves} format={formatCount} fromZero />;
}

function HistoryChart({ tab }: { tab: Tab }) {
  const sample = useHistorySample();
  if (!sample) return <p class="empty">There are no figures yet.</p>;
  if (tab === "Cells") return <CellChart />;
  return tab === "Budget" ? <BudgetChart sample={sample} /> : <RankChart sample={sample} />;
}

/** Samples are fewer than steps, so the figures may be of another time than the picture. */
function FiguresTime({ tab }: { tab: Tab }) {
  const { applied, limits } = useRunContext();
  const sample = useHistorySample();
  const time_s = tab === "Limits" ? limits?.time_s : sample?.time_s;
  if (time_s === undefined || tab === "Cells" || tab === "Changes") return null;
  return <span class="hint">Up to {formatMoment(applied, time_s)}</span>;
}

export function Charts() {
  const { applied, display } = useRunContext();
  const hasLimits = Object.keys(applied.limits ?? {}).length > 0;
  const hasTable = hasLimits || Object.keys(applied.receptors).length > 0;
  const tabs = hasLimits ? TABS : { ...TABS, Limits: "Means" };
  const Table = hasLimits ? LimitTable : MeanTable;
  const [chosen, setTab] = useState<Tab>();
  const tab = chosen ?? (display.mode === "results" && hasTable ? "Limits" : "Budget");
  return (
    <div class="charts">
      <ReceptorChart />
      <section class="chart" aria-label="Figures of the run">
        <header>
          <SegmentedControl label="Chart" options={tabs} value={tab} onChange={setTab} />
          <FiguresTime tab={tab} />
        </header>
        <div class="scroller" role="group" aria-label={tabs[tab]} tabIndex={0}>
          {tab === "Changes" ? (
            <ChangeList />
          ) : tab === "Limits" ? (
            <Table />
          ) : (
            <HistoryChart tab={tab} />
          )}
        </div>
      </section>
    </div>
  );
}
