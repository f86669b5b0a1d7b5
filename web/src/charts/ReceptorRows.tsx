/** The table of every receptor against one limit. It is sorted by any column, and shown in pages. */
import { ascending, descending } from "d3-array";
import { useMemo, useRef, useState } from "preact/hooks";

import { isExceeded, type Assessment, type NamedLimit } from "../api/results";
import { formatMoment } from "../scenario/clock";
import { hasFeature } from "../scenario/features";
import { asking } from "../state/question";
import { useRunContext } from "../state/runContext";
import { formatCount, formatNumber } from "../util/format";

type Column = "name" | NamedLimit["unit"] | "exceedances" | "status";

interface Order {
  column: Column;
  rising: boolean;
}

const PAGE_ROWS = 50;
/** Smaller values are a Gaussian's far tail, and are shown as zero. */
const NEGLIGIBLE = 1e-15;
/** It puts "r2" before "r10". */
const COLLATOR = new Intl.Collator("en", { numeric: true });

export const formatFigure = (value: number | null, digits: number) =>
  value === null ? "–" : formatNumber(Math.abs(value) < NEGLIGIBLE ? 0 : value, digits);

/** Rows that lack the figure come last either way, and equal ones stay highest first. */
function sorted(rows: Assessment[], { column, rising }: Order): Assessment[] {
  if (column === "name" || column === "status")
    return [...rows].sort((a, b) => (rising ? 1 : -1) * COLLATOR.compare(a[column], b[column]));
  const compare = rising ? ascending : descending;
  return [
    ...rows.filter((row) => row[column] !== null).sort((a, b) => compare(a[column]!, b[column]!)),
    ...rows.filter((row) => row[column] === null),
  ];
}

function Row({ row, limit }: { row: Assessment; limit: NamedLimit }) {
  const { run, applied, display, updateDisplay, selected, select, mapZoom } = useRunContext();
  const { name } = row;
  const receptor = { kind: "receptors", name } as const;
  function find() {
    if (!hasFeature(applied, receptor)) return;
    select(receptor);
    if (display.mode !== "results") updateDisplay({ mode: "map" });
    mapZoom.find(applied.receptors[name].position_m, run.bounds);
    document.querySelector(".viewer")!.scrollIntoView({ block: "nearest" });
  }
  return (
    <tr
      class={isExceeded(row.status) ? "over" : undefined}
      aria-current={name === selected.receptors?.name}
    >
      <th scope="row">
        <button class="link" title="Show it in the chart" onClick={() => select(receptor)}>
          {name}
        </button>
      </th>
      <td>{formatFigure(row[limit.unit], 4)}</td>
      <td>{formatFigure(row.exceedances, 9)}</td>
      <td class="status">
        {row.status}
        {row.since_s ? ` since ${formatMoment(applied, row.since_s)}` : ""}
      </td>
      <td>
        <button class="link" aria-label={`Find ${name} on the map`} onClick={find}>
          Find
        </button>
      </td>
      <td>
        {limit[limit.unit] !== null && (
          <button
            class="link"
            aria-label={`Why? Ask about ${name}`}
            title="Each source's share there, and the least cut"
            onClick={() => asking.ask({ run: run.id, limit: limit.name, receptor: name })}
          >
            Why?
          </button>
        )}
      </td>
    </tr>
  );
}

interface Props {
  limit: NamedLimit;
  unit: string;
  /** Only the receptors whose names have this are listed. */
  search: string;
}

export function ReceptorRows({ limit, unit, search }: Props) {
  const [chosen, setOrder] = useState<Order>();
  const { column, rising } = chosen ?? { column: limit.unit, rising: false };
  const all = useMemo(
    () => sorted(limit.receptors, { column, rising }),
    [limit.receptors, column, rising],
  );
  const rows = useMemo(() => {
    const wanted = search.trim().toLowerCase();
    return all.filter(({ name }) => name.toLowerCase().includes(wanted));
  }, [all, search]);

  // Another order or search starts at its first page.
  const listing = JSON.stringify([column, rising, search]);
  const [turned, setTurned] = useState({ listing, first: 0 });
  const first = turned.listing === listing && turned.first < rows.length ? turned.first : 0;
  const end = Math.min(first + PAGE_ROWS, rows.length);
  const table = useRef<HTMLTableElement>(null);
  function turnTo(row: number) {
    setTurned({ listing, first: row });
    table.current!.closest(".scroller")!.scrollTo({ top: 0 });
  }

  const headings: [Column, string][] = [
    ["name", "Receptor"],
    [limit.unit, unit],
    ["exceedances", "Exceedances"],
    ["status", "Limit"],
  ];
  const sortBy = (key: Column) =>
    setOrder({
      column: key,
      rising: key === column ? !rising : key === "name" || key === "status",
    });
  return (
    <>
      <table ref={table} aria-label={`Receptors against ${limit.name}`}>
        <thead>
          <tr>
            {headings.map(([key, text]) => (
              <th
                key={key}
                aria-sort={key !== column ? undefined : rising ? "ascending" : "descending"}
              >
                <button class="link" onClick={() => sortBy(key)}>
                  {text}
                </button>
              </th>
            ))}
            <td colSpan={2} />
          </tr>
        </thead>
        <tbody>
          {rows.slice(first, end).map((row) => (
            <Row key={row.name} {...{ row, limit }} />
          ))}
        </tbody>
      </table>
      {rows.length === 0 && <p class="hint">No receptor's name has that.</p>}
      {rows.length > PAGE_ROWS && (
        <div class="row pages">
          <span role="status">
            {formatCount(first + 1)} to {formatCount(end)} of {formatCount(rows.length)}
          </span>
          <button class="small" disabled={first === 0} onClick={() => turnTo(first - PAGE_ROWS)}>
            Previous
          </button>
          <button class="small" disabled={end === rows.length} onClick={() => turnTo(end)}>
            Next
          </button>
        </div>
      )}
    </>
  );
}
