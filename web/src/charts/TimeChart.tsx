/** A line chart against a run's time, drawn by uPlot. */
import { bisectRight } from "d3-array";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";

import { formatMoment } from "../scenario/clock";
import { useRunContext } from "../state/runContext";
import { useSize } from "../util/hooks";
import { useDarkTheme } from "../util/theme";
import { GAP_COLOUR, plotOptions, type Setting } from "./timePlot";

/** The time axis grows with the run, starting at this fraction of its duration. */
const MIN_SPAN_FRACTION = 1 / 24;

export interface Series {
  times_s: number[];
  /** A null breaks the curve. */
  values: (number | null)[];
}

export interface Curve extends Series {
  label: string;
  colour: string;
  /** The compared run's series, which is drawn dashed. */
  compared?: Series;
}

interface Props extends Pick<Setting, "limit" | "gaps" | "fromZero"> {
  title: string;
  curves: Curve[];
  /** The labels of the curves that are over a limit. */
  flagged?: Set<string>;
  format: (value: number) => string;
}

function shifted({ times_s, values }: Series, by_s: number): Series {
  return { times_s: times_s.map((time_s) => time_s + by_s), values };
}

/** The legend, with each curve's value at `read_s`, or else its latest. */
function Readings({ title, curves, flagged, gaps, format, read_s }: Props & { read_s?: number }) {
  const { applied } = useRunContext();
  function reading({ times_s, values }: Series, at_s = Infinity): string {
    const value = values[bisectRight(times_s, at_s) - 1] ?? null;
    return value === null ? "–" : format(value);
  }
  function comparedReading({ times_s, compared }: Curve): string {
    const at_s = read_s ?? times_s.at(-1) ?? 0;
    return at_s <= compared!.times_s.at(-1)! ? reading(compared!, at_s) : "–";
  }
  return (
    <ul class="readings" aria-label={`${title}: values`}>
      <li class="hint">{read_s === undefined ? "Latest" : formatMoment(applied, read_s)}</li>
      {curves.map((curve) => (
        <li
          key={curve.label}
          title={curve.label}
          class={flagged?.has(curve.label) ? "over" : undefined}
        >
          <i style={{ background: curve.colour }} />
          <span>{curve.label}</span> <b>{reading(curve, read_s)}</b>
          {flagged?.has(curve.label) && <small>was over</small>}
          {curve.compared && <small> {comparedReading(curve)}</small>}
        </li>
      ))}
      {gaps && gaps.length > 0 && (
        <li class="hint" title="Means and limits leave these times out">
          <i style={{ background: GAP_COLOUR }} />
          <span>No weather</span>
        </li>
      )}
    </ul>
  );
}

export function TimeChart(props: Props) {
  const { title, limit, gaps } = props;
  const { run, applied, past_s, comparedRun } = useRunContext();
  const offset_s = comparedRun?.offset_s ?? 0;
  const curves = useMemo(
    () =>
      props.curves.map((curve) => ({
        ...curve,
        compared: curve.compared && shifted(curve.compared, offset_s),
      })),
    [props.curves, offset_s],
  );
  const minSpan_s = Math.max(MIN_SPAN_FRACTION * run.duration_s, applied.time.step_s);
  const dark = useDarkTheme();
  const container = useRef<HTMLDivElement>(null);
  const size = useSize(container);
  const [plot, setPlot] = useState<uPlot>();
  const [hovered_s, setHovered] = useState<number>();

  const latest = useRef({ ...props, applied, past_s, minSpan_s });
  latest.current = { ...props, applied, past_s, minSpan_s };

  const points = { show: false };
  const styles = JSON.stringify([
    ...curves.map(({ colour }) => ({ stroke: colour, width: 1.75, points })),
    ...curves
      .filter(({ compared }) => compared)
      .map(({ colour }) => ({ stroke: colour, width: 1.25, dash: [5, 4], points })),
  ]);
  useLayoutEffect(() => {
    const options = plotOptions(JSON.parse(styles) as uPlot.Series[], latest, setHovered);
    const created = new uPlot(options, undefined, container.current!);
    setPlot(created);
    return () => created.destroy();
  }, [styles, dark]);

  useLayoutEffect(() => void (size && plot?.setSize(size)), [plot, size]);
  useLayoutEffect(() => {
    const all = [...curves, ...curves.flatMap(({ compared }) => compared ?? [])];
    if (all.length > 0 && plot?.series.length === all.length + 1)
      plot.setData(uPlot.join(all.map(({ times_s, values }) => [times_s, values])));
  }, [plot, curves, limit?.value, gaps, past_s]);

  return (
    <div class="time-chart">
      <div ref={container} class="chart-canvas" role="img" aria-label={title} />
      <Readings {...props} curves={curves} read_s={hovered_s ?? past_s} />
    </div>
  );
}
