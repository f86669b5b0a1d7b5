/** A line chart against a run's time, drawn by uPlot. */
import { bisectRight } from "d3-array";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";

import type { Gap } from "../api/results";
import { formatMoment, formatTick, timeTicks } from "../scenario/clock";
import { useRunContext } from "../state/runContext";
import { formatNumber } from "../util/format";
import { useSize } from "../util/hooks";
import { themeColour, useDarkTheme } from "../util/theme";

const TICK_SPACING_PX = 85;
const DIGIT_PX = 7;
/** A curve below this is drawn as zero. It is numerical noise, for which uPlot finds no ticks. */
const LEAST_TOP = 1e-12;
/** The time axis grows with the run, starting at this fraction of its duration. */
const MIN_SPAN_FRACTION = 1 / 24;
const FONT = "11px Inter, system-ui, sans-serif";
/** A translucent grey, which suits both themes. */
const GAP_COLOUR = "#8884";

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

interface Props {
  title: string;
  curves: Curve[];
  limit?: { value: number; label: string };
  /** The labels of the curves that are over a limit. */
  flagged?: Set<string>;
  /** The gaps in the weather, which are shaded. */
  gaps?: Gap[];
  fromZero?: boolean;
  format: (value: number) => string;
}

function shifted({ times_s, values }: Series, by_s: number): Series {
  return { times_s: times_s.map((time_s) => time_s + by_s), values };
}

function drawLine({ ctx }: uPlot, colour: string, [fromX, fromY, toX, toY]: number[]) {
  ctx.strokeStyle = ctx.fillStyle = colour;
  ctx.lineWidth = uPlot.pxRatio;
  ctx.setLineDash([]);
  ctx.stroke(new Path2D(`M${fromX} ${fromY}L${toX} ${toY}`));
}

/** Each is at least a pixel wide, so that an hour shows in a year. */
function shadeGaps(plot: uPlot, gaps: Gap[] = []) {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.clip(new Path2D(`M${bbox.left} ${bbox.top}h${bbox.width}v${bbox.height}h${-bbox.width}z`));
  ctx.beginPath();
  for (const gap of gaps) {
    const [left, right] = gap.map((time_s) => plot.valToPos(time_s, "x", true));
    ctx.rect(left, bbox.top, Math.max(right - left, uPlot.pxRatio), bbox.height);
  }
  ctx.fillStyle = GAP_COLOUR;
  ctx.fill();
  ctx.restore();
}

/** Draws lines at the limit and at the time of any stored frame that is displayed. */
function annotate(plot: uPlot, limit: Props["limit"], past_s?: number) {
  const { ctx, bbox } = plot;
  ctx.save();
  if (limit) {
    const y = plot.valToPos(limit.value, "y", true);
    drawLine(plot, themeColour("danger"), [bbox.left, y, bbox.left + bbox.width, y]);
    ctx.font = FONT.replace(/\d+/, (size) => String(Number(size) * uPlot.pxRatio));
    [ctx.textAlign, ctx.textBaseline] = ["left", "bottom"];
    [ctx.strokeStyle, ctx.lineWidth] = [themeColour("panel"), 4 * uPlot.pxRatio];
    ctx.lineJoin = "round";
    ctx.strokeText(limit.label, bbox.left + 6, y - 2);
    ctx.fillText(limit.label, bbox.left + 6, y - 2);
  }
  if (past_s !== undefined) {
    const x = plot.valToPos(past_s, "x", true);
    drawLine(plot, themeColour("accent"), [x, bbox.top, x, bbox.top + bbox.height]);
  }
  ctx.restore();
}

export function TimeChart(props: Props) {
  const { title, limit, flagged, gaps, format } = props;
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

  // uPlot keeps its first callbacks, so they read the latest props through this ref.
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
    const line = { stroke: themeColour("divider"), width: 1 };
    const axis = {
      stroke: themeColour("muted"),
      font: FONT,
      grid: line,
      ticks: { show: false },
      gap: 6,
    };
    const range: uPlot.Range.Function = (_, min, max) => {
      const { limit, fromZero } = latest.current;
      const ends = [min ?? 0, Math.abs(max ?? 0) > LEAST_TOP ? max : limit ? 0 : 1];
      if (limit) ends.push(limit.value);
      if (fromZero) ends.push(0);
      return uPlot.rangeNum(Math.min(...ends), Math.max(...ends), 0.12, true);
    };
    const options: uPlot.Options = {
      width: 1,
      height: 1,
      padding: [6, 16, 0, 0],
      legend: { show: false },
      cursor: { y: false, drag: { x: false, y: false }, points: { size: 6 } },
      scales: {
        x: { time: false, range: (_, __, end) => [0, Math.max(end, latest.current.minSpan_s)] },
        y: { range },
      },
      series: [{}, ...(JSON.parse(styles) as uPlot.Series[])],
      axes: [
        {
          ...axis,
          size: 22,
          splits: ({ width }, _, from, to) =>
            timeTicks(latest.current.applied, from, to, width / TICK_SPACING_PX),
          values: (_, times) => times.map((time_s) => formatTick(latest.current.applied, time_s)),
        },
        {
          ...axis,
          size: (_, labels?: string[]) =>
            16 + DIGIT_PX * Math.max(5, ...(labels ?? []).map(({ length }) => length)),
          space: 24,
          values: (_, marks) => marks.map((mark) => formatNumber(mark, 6)),
        },
      ],
      hooks: {
        drawClear: [(drawn) => shadeGaps(drawn, latest.current.gaps)],
        draw: [(drawn) => annotate(drawn, latest.current.limit, latest.current.past_s)],
        setCursor: [
          ({ cursor, data }) =>
            setHovered(typeof cursor.idx === "number" ? data[0][cursor.idx] : undefined),
        ],
      },
    };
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

  const read_s = hovered_s ?? past_s;
  function reading({ times_s, values }: Series, at_s = Infinity): string {
    const value = values[bisectRight(times_s, at_s) - 1] ?? null;
    return value === null ? "–" : format(value);
  }
  function comparedReading({ times_s, compared }: Curve): string {
    const at_s = read_s ?? times_s.at(-1) ?? 0;
    return at_s <= compared!.times_s.at(-1)! ? reading(compared!, at_s) : "–";
  }
  return (
    <div class="time-chart">
      <div ref={container} class="chart-canvas" role="img" aria-label={title} />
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
    </div>
  );
}
