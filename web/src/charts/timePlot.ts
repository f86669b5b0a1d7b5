/** uPlot's options for a chart against a run's time: its axes, and what is drawn with the curves. */
import uPlot from "uplot";

import type { Gap } from "../api/results";
import type { Scenario } from "../api/types";
import { formatTick, timeTicks } from "../scenario/clock";
import { formatNumber } from "../util/format";
import { themeColour } from "../util/theme";

const TICK_SPACING_PX = 85;
const DIGIT_PX = 7;
/** A curve below this is drawn as zero. It is numerical noise, for which uPlot finds no ticks. */
const LEAST_TOP = 1e-12;
const FONT = "11px Inter, system-ui, sans-serif";
/** A translucent grey, which suits both themes. */
export const GAP_COLOUR = "#8884";

/** What may change while a plot lasts, besides its curves. */
export interface Setting {
  applied: Scenario;
  minSpan_s: number;
  past_s?: number;
  limit?: { value: number; label: string };
  /** The gaps in the weather, which are shaded. */
  gaps?: Gap[];
  fromZero?: boolean;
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
function annotate(plot: uPlot, limit: Setting["limit"], past_s?: number) {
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

function valueRange(min: number | null, max: number | null, { limit, fromZero }: Setting) {
  const ends = [min ?? 0, Math.abs(max ?? 0) > LEAST_TOP ? max! : limit ? 0 : 1];
  if (limit) ends.push(limit.value);
  if (fromZero) ends.push(0);
  return uPlot.rangeNum(Math.min(...ends), Math.max(...ends), 0.12, true);
}

/** uPlot keeps its first callbacks, so they read the setting through a ref. */
export function plotOptions(
  series: uPlot.Series[],
  latest: { current: Setting },
  onHover: (time_s?: number) => void,
): uPlot.Options {
  const line = { stroke: themeColour("divider"), width: 1 };
  const axis = {
    stroke: themeColour("muted"),
    font: FONT,
    grid: line,
    ticks: { show: false },
    gap: 6,
  };
  return {
    width: 1,
    height: 1,
    padding: [6, 16, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false }, points: { size: 6 } },
    scales: {
      x: { time: false, range: (_, __, end) => [0, Math.max(end, latest.current.minSpan_s)] },
      y: { range: (_, min, max) => valueRange(min, max, latest.current) },
    },
    series: [{}, ...series],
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
          onHover(typeof cursor.idx === "number" ? data[0][cursor.idx] : undefined),
      ],
    },
  };
}
