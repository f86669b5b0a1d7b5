/** One limit's verdict, and the table of the receptors that marks those over it. */
import { useState } from "preact/hooks";

import { isExceeded, type AssessedLimit } from "../api/results";
import { useRunContext } from "../state/runContext";
import { formatUnit } from "../util/format";
import { Select } from "../widgets/Select";
import { formatFigure, ReceptorRows } from "./ReceptorRows";

/** So few receptors need no search. */
const FEW_RECEPTORS = 8;

function Verdict({ limit, unit }: { limit: AssessedLimit; unit: string }) {
  const { on_map } = limit;
  const level = limit[limit.unit];
  const highest = on_map?.[limit.unit] ?? null;
  return (
    <p>
      {limit.species}, {limit.statistic}
      {level !== null && `, against ${formatFigure(level, 4)} ${unit}`}:{" "}
      <span class={isExceeded(limit.status) ? "over" : undefined}>{limit.verdict}</span>.
      {highest !== null &&
        ` The map's highest is ${formatFigure(highest, 4)}${on_map?.at_edge ? ", at its edge" : ""}.`}
    </p>
  );
}

export function LimitTable() {
  const { limits, leadingLimit, display, updateDisplay } = useRunContext();
  const [search, setSearch] = useState("");
  const names = Object.keys(limits?.limits ?? {});
  const name = names.find((one) => one === display.limit) ?? leadingLimit?.name;
  if (!limits || name === undefined)
    return <p class="empty">Give the receptor chart a limit to see who is over it.</p>;

  const limit = { ...limits.limits[name], name };
  const unit = formatUnit(limit.unit.replace("_", "/"))!;
  return (
    <div class="limits">
      {(limit.receptors.length > FEW_RECEPTORS || search) && (
        <input
          type="search"
          aria-label="Search the receptors"
          placeholder="Search by name"
          spellcheck={false}
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
      )}
      {names.length > 1 && (
        <Select
          aria-label="Limit of the table"
          options={names}
          value={name}
          onChoose={(chosen) => updateDisplay({ limit: chosen })}
        />
      )}
      <Verdict limit={limit} unit={unit} />
      {limit.receptors.length > 0 && <ReceptorRows {...{ limit, unit, search }} />}
    </div>
  );
}
