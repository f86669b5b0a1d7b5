/** The table of each receptor's mean and highest hour, for a run that has no limit. */
import { useMemo } from "preact/hooks";

import { getMeans, type Amount, type Means } from "../api/results";
import type { Scenario } from "../api/types";
import { formatMoment } from "../scenario/clock";
import { useRunContext } from "../state/runContext";
import { useResult } from "../state/runData";
import { ErrorMessage } from "../widgets/ErrorMessage";
import { Select } from "../widgets/Select";
import { formatFigure, formatSince, ReceptorTable, type Column } from "./ReceptorTable";
import { useSpecies } from "./useSpecies";

function columnsOf(unit: keyof Amount, scenario: Scenario): Column<Means>[] {
  return [
    {
      heading: "Mean",
      keyOf: ({ mean }) => mean[unit],
      textOf: ({ mean, since_s }) => formatFigure(mean[unit]) + formatSince(scenario, since_s),
    },
    { heading: "Highest hour", keyOf: ({ highestHour }) => highestHour[unit] },
    {
      heading: "Ending",
      keyOf: ({ highestHour }) => highestHour.end_s,
      textOf: ({ highestHour: { end_s } }) =>
        end_s === null ? "–" : formatMoment(scenario, end_s),
    },
  ];
}

export function MeanTable() {
  const { session, run, applied, display } = useRunContext();
  const [species, setSpecies] = useSpecies(run.species);
  const hasReceptors = Object.keys(applied.receptors).length > 0;
  const { data: rows = [], error } = useResult(
    session,
    hasReceptors ? run : undefined,
    `means ${species}`,
    (runId) => getMeans(runId, species),
  );
  const byMass = display.massUnits && Object.hasOwn(run.ug_m3_per_ppb, species);
  const columns = useMemo(() => columnsOf(byMass ? "ug_m3" : "ppb", applied), [byMass, applied]);
  if (!hasReceptors) return <p class="empty">Add a receptor on the map to see its means.</p>;
  return (
    <ReceptorTable label={`Means of ${species}`} {...{ rows, columns }}>
      <Select
        aria-label="Species of the table"
        options={run.species}
        value={species}
        onChoose={setSpecies}
      />
      <p>
        In {byMass ? "µg/m³" : "ppb"}, over the run{run.state !== "finished" && " so far"}.
      </p>
      <ErrorMessage text={error} />
    </ReceptorTable>
  );
}
