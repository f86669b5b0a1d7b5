/** A table with a row for every receptor. It is searched, sorted by any column, and shown in pages. */
import { ascending } from "d3-array";
import type { ComponentChildren } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";

import type { Scenario } from "../api/types";
import { formatMoment } from "../scenario/clock";
import { hasFeature } from "../scenario/features";
import { useRunContext } from "../state/runContext";
import { formatCount, formatNumber } from "../util/format";

interface Named {
  name: string;
}

export interface Column<Row> {
  heading: string;
  /** What it is sorted by. A number is shown to four digits, unless there is a `textOf`. */
  keyOf: (row: Row) => number | string | null;
  textOf?: (row: Row) => string;
  /** Its cells may wrap, and are first sorted from A to Z. */
  isText?: boolean;
}

const PAGE_ROWS = 50;
/** So few receptors need no search. */
const FEW_ROWS = 8;
/** Smaller values are a Gaussian's far tail, and are shown as zero. */
const NEGLIGIBLE = 1e-15;
/** It puts "r2" before "r10". */
const COLLATOR = new Intl.Collator("en", { numeric: true });
const NAMES: Column<Named> = { heading: "Receptor", keyOf: ({ name }) => name, isText: true };

export const formatFigure = (value: number | null, digits = 4) =>
  value === null ? "–" : formatNumber(Math.abs(value) < NEGLIGIBLE ? 0 : value, digits);

/** What follows a figure that counts from part of the way through the run. */
export const formatSince = (scenario: Scenario, since_s: number | null) =>
  since_s ? ` since ${formatMoment(scenario, since_s)}` : "";

/** Rows that lack the value come last either way, and equal ones keep their order. */
function sorted<Row>(rows: Row[], { keyOf, isText }: Column<Row>, rising: boolean): Row[] {
  const compare = (a: Row, b: Row) =>
    isText ? COLLATOR.compare(String(keyOf(a)), String(keyOf(b))) : ascending(keyOf(a)!, keyOf(b)!);
  return [
    ...rows.filter((row) => keyOf(row) !== null).sort((a, b) => (rising ? 1 : -1) * compare(a, b)),
    ...rows.filter((row) => keyOf(row) === null),
  ];
}

interface Props<Row> {
  label: string;
  rows: Row[];
  /** Those after the names. The first sets the order until another is chosen. */
  columns: Column<Row>[];
  isOver?: (row: Row) => boolean;
  /** One more button for a row. */
  actionOf?: (row: Row) => ComponentChildren;
  /** What stands above the table, beside the search. */
  children: ComponentChildren;
}

function TableRow<Row extends Named>({
  row,
  columns,
  isOver,
  actionOf,
}: Props<Row> & { row: Row }) {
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
    <tr class={isOver?.(row) ? "over" : undefined} aria-current={name === selected.receptors?.name}>
      <th scope="row">
        <button class="link" title="Show it in the chart" onClick={() => select(receptor)}>
          {name}
        </button>
      </th>
      {columns.map(({ heading, keyOf, textOf, isText }) => (
        <td key={heading} class={isText ? "status" : undefined}>
          {textOf?.(row) ?? formatFigure(keyOf(row) as number | null)}
        </td>
      ))}
      <td>
        <button class="link" aria-label={`Find ${name} on the map`} onClick={find}>
          Find
        </button>
      </td>
      {actionOf && <td>{actionOf(row)}</td>}
    </tr>
  );
}

export function ReceptorTable<Row extends Named>(props: Props<Row>) {
  const columns = useMemo(() => [NAMES, ...props.columns], [props.columns]);
  const [search, setSearch] = useState("");
  const [{ by, rising }, setOrder] = useState({ by: 1, rising: false });
  const all = useMemo(
    () => sorted(props.rows, columns[by], rising),
    [props.rows, columns, by, rising],
  );
  const rows = useMemo(() => {
    const wanted = search.trim().toLowerCase();
    return all.filter(({ name }) => name.toLowerCase().includes(wanted));
  }, [all, search]);

  // Another table, order or search starts at its first page.
  const listing = JSON.stringify([props.label, by, rising, search]);
  const [turned, setTurned] = useState({ listing, first: 0 });
  const first = turned.listing === listing && turned.first < rows.length ? turned.first : 0;
  const end = Math.min(first + PAGE_ROWS, rows.length);
  const table = useRef<HTMLTableElement>(null);
  function turnTo(row: number) {
    setTurned({ listing, first: row });
    table.current!.closest(".scroller")!.scrollTo({ top: 0 });
  }
  const sortBy = (index: number) =>
    setOrder({ by: index, rising: index === by ? !rising : Boolean(columns[index].isText) });

  return (
    <div class="limits">
      {(all.length > FEW_ROWS || search) && (
        <input
          type="search"
          aria-label="Search the receptors"
          placeholder="Search"
          spellcheck={false}
          value={search}
          onInput={(event) => setSearch(event.currentTarget.value)}
        />
      )}
      {props.children}
      {all.length > 0 && (
        <table ref={table} aria-label={props.label}>
          <thead>
            <tr>
              {columns.map(({ heading }, index) => (
                <th
                  key={index}
                  aria-sort={index !== by ? undefined : rising ? "ascending" : "descending"}
                >
                  <button class="link" onClick={() => sortBy(index)}>
                    {heading}
                  </button>
                </th>
              ))}
              <td colSpan={props.actionOf ? 2 : 1} />
            </tr>
          </thead>
          <tbody>
            {rows.slice(first, end).map((row) => (
              <TableRow key={row.name} {...props} row={row} />
            ))}
          </tbody>
        </table>
      )}
      {all.length > 0 && rows.length === 0 && <p class="hint">No receptor's name has that.</p>}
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
    </div>
  );
}
