/** One limit's verdict, and the table of the receptors that marks those over it. */
import { useMemo } from "preact/hooks";

import {
  isExceeded,
  type Amount,
  type AssessedLimit,
  type Assessment,
  type NamedLimit,
} from "../api/results";
import type { Scenario } from "../api/types";
import { asking } from "../state/question";
import { useRunContext } from "../state/runContext";
import { formatUnit } from "../util/format";
import { Select } from "../widgets/Select";
import { formatFigure, formatSince, ReceptorTable, type Column } from "./ReceptorTable";

const nameOf = (unit: keyof Amount) => formatUnit(unit.replace("_", "/"))!;

function columnsOf(unit: keyof Amount, scenario: Scenario): Column<Assessment>[] {
  return [
    { heading: nameOf(unit), keyOf: (row) => row[unit] },
    {
      heading: "Exceedances",
      keyOf: ({ exceedances }) => exceedances,
      textOf: ({ exceedances }) => String(exceedances ?? "–"),
    },
    {
      heading: "Limit",
      isText: true,
      keyOf: ({ status }) => status,
      textOf: ({ status, since_s }) => status + formatSince(scenario, since_s),
    },
  ];
}

function Verdict({ limit }: { limit: AssessedLimit }) {
  const { on_map } = limit;
  const level = limit[limit.unit];
  const highest = on_map?.[limit.unit] ?? null;
  return (
    <p>
      {limit.species}, {limit.statistic}
      {level !== null && `, against ${formatFigure(level)} ${nameOf(limit.unit)}`}:{" "}
      <span class={isExceeded(limit.status) ? "over" : undefined}>{limit.verdict}</span>.
      {highest !== null &&
        ` The map's highest is ${formatFigure(highest)}${on_map?.at_edge ? ", at its edge" : ""}.`}
    </p>
  );
}

function Assessments({ limit, names }: { limit: NamedLimit; names: string[] }) {
  const { run, applied, updateDisplay } = useRunContext();
  const columns = useMemo(() => columnsOf(limit.unit, applied), [limit.unit, applied]);
  const whyButton = ({ name }: Assessment) => (
    <button
      class="link"
      aria-label={`Why? Ask about ${name}`}
      title="Each source's share there, and the least cut"
      onClick={() => asking.ask({ run: run.id, limit: limit.name, receptor: name })}
    >
      Why?
    </button>
  );
  return (
    <ReceptorTable
      label={`Receptors against ${limit.name}`}
      rows={limit.receptors}
      columns={columns}
      isOver={({ status }) => isExceeded(status)}
      actionOf={limit[limit.unit] === null ? undefined : whyButton}
    >
      {names.length > 1 && (
        <Select
          aria-label="Limit of the table"
          options={names}
          value={limit.name}
          onChoose={(chosen) => updateDisplay({ limit: chosen })}
        />
      )}
      <Verdict limit={limit} />
    </ReceptorTable>
  );
}

export function LimitTable() {
  const { limits, leadingLimit, display } = useRunContext();
  const names = Object.keys(limits?.limits ?? {});
  const name = names.find((one) => one === display.limit) ?? leadingLimit?.name;
  if (!limits || name === undefined) return <p class="empty">There are no figures yet.</p>;
  return <Assessments limit={{ ...limits.limits[name], name }} names={names} />;
}
