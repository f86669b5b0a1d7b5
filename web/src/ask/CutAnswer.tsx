/** The least cut in words and numbers, and the button that opens its run beside the original. */
import { sum } from "d3-array";

import { isExceeded } from "../api/results";
import type { Optimisation, Trial } from "../api/studies";
import { formatMoment } from "../scenario/clock";
import { asking } from "../state/question";
import { useRunContext } from "../state/runContext";
import { formatNumber } from "../util/format";
import { RequestButton } from "../widgets/RequestButton";
import { describeAmount, formatAmount, inWords, unitOf, useSubject } from "./subject";

const MAX_NAMED = 6;
const MAX_COMPARED = 8;
const COST = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });

export const formatCost = (cost: number) => COST.format(cost);

/** Whether its cost is simply the mass that is not emitted. */
export const isByMass = ({ sources }: Optimisation) =>
  Object.values(sources).every(({ cost, kg }) => cost === kg);

/** Rounded up, so that a cut by the figure is enough. Scales come in millionths. */
const formatCut = (scale: number) => `${Math.ceil(Math.round(1e6 * (1 - scale)) / 1000) / 10}%`;

export function describeCuts({ values }: Trial, joiner: string): string[] {
  const cuts = Object.entries(values).filter(([, scale]) => scale < 1);
  return cuts.map(([name, scale]) => name + joiner + formatCut(scale));
}

/** What the trial leaves of each limit's statistic, at the receptor that is worst off. */
function Outcomes({ study, best }: { study: Optimisation; best: Trial }) {
  const { limits } = useSubject();
  const known = Object.entries(best.limits!).filter(([name]) => Object.hasOwn(limits, name));
  return (
    <>
      {known.map(([name, { at_receptors: worst, on_map }]) => {
        const limit = limits[name];
        const uncut = study.table[0].limits?.[name].at_receptors;
        return (
          <p key={name}>
            The {limit.statistic} of {limit.species} is {best.cost ? "then " : ""}
            <b class={isExceeded(worst!.status) ? "over" : "within"}>
              {describeAmount(worst, limit)}
            </b>{" "}
            at {worst!.receptor}
            {limit.receptors.length > 1 && !study.request.receptors && ", the worst receptor"}
            {uncut && uncut.ppb !== worst!.ppb && `, instead of ${formatAmount(uncut, limit)}`}.
            {study.feasible &&
              on_map &&
              isExceeded(on_map.status) &&
              ` Only receptors count: elsewhere the map still reaches ${describeAmount(on_map, limit)}.`}
          </p>
        );
      })}
    </>
  );
}

function Cost({ study, best }: { study: Optimisation; best: Trial }) {
  const { steered } = useSubject();
  const sources = Object.entries(study.sources);
  const all_kg = sum(sources, ([, { kg }]) => kg);
  const cut_kg = sum(sources, ([name, { kg }]) => kg * (1 - best.values[name]));
  const spared = sources.map(([name]) => name).filter((name) => best.values[name] === 1);
  const { from_s = study.time_s, to_s } = study.request;
  const when = (time_s: number) => formatMoment(steered, time_s);
  return (
    <p>
      {from_s > 0 && `The cut begins at ${when(from_s)}. `}
      {to_s !== undefined && `It ends at ${when(to_s)}. `}
      {cut_kg > 0 &&
        `That is ${formatCost(cut_kg)}\u00a0kg less, or ${formatNumber((100 * cut_kg) / all_kg, 2)}% of what these sources emit. `}
      {!isByMass(study) && `It costs ${formatCost(best.cost!)}. `}
      {spared.length > 0 &&
        `Leave ${spared.length > MAX_NAMED ? `the other ${spared.length}` : inWords(spared)} alone.`}
    </p>
  );
}

function Words({ study, best }: { study: Optimisation; best: Trial }) {
  const cuts = inWords(describeCuts(best, " by "));
  const trials = `${study.table.length} trials`;
  if (!study.feasible)
    return (
      <div class="answer severe" role="status">
        <strong>{study.converged ? "No cut is enough." : `None of ${trials} was enough.`}</strong>
        <p>{cuts ? `The nearest is to cut ${cuts}.` : "Cutting these sources does not help."}</p>
        <Outcomes {...{ study, best }} />
        <p>The rest is from the background, or from what may not be cut.</p>
      </div>
    );
  return (
    <div class="answer" role="status">
      <strong>{cuts ? `Cut ${cuts}.` : "Nothing needs to be cut."}</strong>
      {cuts && <Cost {...{ study, best }} />}
      <Outcomes {...{ study, best }} />
      {!study.converged && <p>The search ended after {trials}, so a lesser cut may do.</p>}
    </div>
  );
}

/** The original's highest receptors, and the same in the run on show. */
function BeforeAndAfter() {
  const { limits } = useRunContext();
  const { original, limitName, limit } = useSubject();
  const after = new Map(limits?.limits[limitName]?.receptors.map((one) => [one.name, one]));
  return (
    <table aria-label="Before and after">
      <thead>
        <tr>
          <th>Receptor, in {unitOf(limit)}</th>
          <th>Original{original.state !== "finished" && " so far"}</th>
          <th>With the cut</th>
        </tr>
      </thead>
      <tbody>
        {limit.receptors.slice(0, MAX_COMPARED).map((before) => (
          <tr key={before.name}>
            <th scope="row">{before.name}</th>
            {[before, after.get(before.name)].map((one, column) => (
              <td key={column} class={one && isExceeded(one.status) ? "over" : undefined}>
                {formatAmount(one, limit)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function CutAnswer({ study }: { study: Optimisation }) {
  const { session, run, runs } = useRunContext();
  const { question, original } = useSubject();
  const best = study.table[study.trial! - 1];
  const isOpen = run.id === study.run;
  const canOpen = describeCuts(best, "").length > 0 && runs.some(({ id }) => id === study.run);
  function open() {
    asking.ask({ ...question, answer: study.run });
    return session.open(study.run!);
  }
  return (
    <>
      <Words {...{ study, best }} />
      {isOpen && <BeforeAndAfter />}
      {canOpen && (
        <div class="row">
          <RequestButton
            class={isOpen ? undefined : "primary"}
            request={isOpen ? () => session.open(original.id) : open}
          >
            {isOpen ? "Back to the original" : "Open beside the original"}
          </RequestButton>
        </div>
      )}
    </>
  );
}
