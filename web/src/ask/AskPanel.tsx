/** The panel that asks backwards from a receptor: whose pollution it is, and what must be cut. */
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";

import { useQuery } from "../api/hooks";
import { getSteeredScenario } from "../api/rest";
import { isExceeded, type AssessedLimit, type Limits } from "../api/results";
import type { JournalEntry, ListedRun } from "../api/types";
import { asking, type Question } from "../state/question";
import { useRunContext } from "../state/runContext";
import { useJsonLines, useLimits } from "../state/runData";
import { ErrorMessage } from "../widgets/ErrorMessage";
import { IconButton } from "../widgets/Icon";
import { Select } from "../widgets/Select";
import { LeastCut } from "./LeastCut";
import { Shares } from "./Shares";
import { describeAmount, SubjectContext, useSubject, type Subject } from "./subject";

/** Any other receptor is chosen in the table, or on the map. */
const MOST_OFFERED = 200;

/** The limits that can be asked about, with those that a receptor is over first. */
function askable(assessed?: Limits): [string, AssessedLimit][] {
  const all = Object.entries(assessed?.limits ?? {}).filter(
    ([, limit]) => limit[limit.unit] !== null && limit.receptors.length > 0,
  );
  const isOver = ([, { receptors }]: (typeof all)[number]) => isExceeded(receptors[0].status);
  return [...all.filter(isOver), ...all.filter((one) => !isOver(one))];
}

/** Whatever the question leaves open is the worst. There is no subject until all has loaded. */
function useSubjectOf(question: Question, original: ListedRun) {
  const { session, run, journal: ownJournal, limits: ownLimits, applied } = useRunContext();
  const other = original.id === run.id ? undefined : original;
  const theirLimits = useLimits(session, other);
  const theirJournal = useJsonLines<JournalEntry>(session, other?.id, "journal");
  const changes = (other ? theirJournal : ownJournal).filter(
    ({ set, automatic }) => set && !automatic,
  ).length;
  const { data: steered, error } = useQuery(original.id, changes, () =>
    getSteeredScenario(original.id),
  );
  const assessed = other ? theirLimits : ownLimits;
  const limits = askable(assessed);
  const [limitName, limit] = limits.find(([name]) => name === question.limit) ?? limits[0] ?? [];
  if (!limit) return { lacksLimit: Boolean(assessed) || !Object.keys(applied.limits ?? {}).length };
  const { name: receptor } =
    limit.receptors.find(({ name }) => name === question.receptor) ?? limit.receptors[0];
  const subject: Subject | undefined = steered && {
    ...{ question, original, steered, changes, limitName, limit, receptor },
    limits: Object.fromEntries(limits),
  };
  return { subject, error };
}

function Standing() {
  const { run, selected, select } = useRunContext();
  const { question, original, limits, limitName, limit, receptor } = useSubject();
  const found = limit.receptors.find(({ name }) => name === receptor)!;
  const over = isExceeded(found.status);
  const ask = (change: Partial<Question>) =>
    asking.ask({ ...question, limit: limitName, receptor, ...change });

  // The question stays as it began while the ranking moves, but follows a choice on the map.
  const chosen = selected.receptors?.name;
  const lastChosen = useRef(chosen);
  useEffect(() => {
    const isNew = chosen !== undefined && chosen !== lastChosen.current;
    lastChosen.current = chosen;
    if (isNew) ask({ receptor: chosen });
    else if (!question.limit || !question.receptor) ask({});
  });

  return (
    <section aria-label="Question">
      <div class="row">
        <Select
          aria-label="Receptor in question"
          options={[...new Set([...limit.receptors.slice(0, MOST_OFFERED), found])].map(
            ({ name }) => name,
          )}
          value={receptor}
          onChoose={(name) => {
            ask({ receptor: name });
            select({ kind: "receptors", name });
          }}
        />
        <span class="hint">against</span>
        <Select
          aria-label="Limit in question"
          options={Object.keys(limits)}
          value={limitName}
          onChoose={(name) => ask({ limit: name })}
        />
      </div>
      <p>
        {original.id === run.id ? "The" : `In ${original.id}, the`} {limit.statistic} of{" "}
        {limit.species} there{" "}
        {found[limit.unit] === null ? (
          "cannot be assessed yet."
        ) : (
          <>
            is <b class={over ? "over" : undefined}>{describeAmount(found, limit)}</b>
            {original.state === "finished" ? "" : " so far"}, {over ? "over" : "within"} the limit
            of {describeAmount(limit, limit)}.
          </>
        )}
      </p>
    </section>
  );
}

function Sections({ question, original }: { question: Question; original: ListedRun }) {
  const { subject, lacksLimit, error } = useSubjectOf(question, original);
  if (lacksLimit) return <p class="empty">There must be a receptor and a limit to ask about.</p>;
  if (!subject) return <ErrorMessage text={error} />;
  return (
    <SubjectContext.Provider value={subject}>
      <Standing />
      <Shares />
      <LeastCut />
    </SubjectContext.Provider>
  );
}

export function AskPanel({ question }: { question: Question }) {
  const { run, runs, display, updateDisplay, compareWith } = useRunContext();
  const original = run.id === question.run ? run : runs.find(({ id }) => id === question.run);
  const panel = useRef<HTMLElement>(null);
  useLayoutEffect(() => panel.current!.focus(), []);

  // On a narrow page, the picture is far above the buttons that change it.
  const shown = display.borrowedMap?.name ?? question.answer;
  useEffect(() => {
    if (shown) document.querySelector(".viewer")?.scrollIntoView({ block: "nearest" });
  }, [shown]);

  /* eslint-disable react-hooks/exhaustive-deps -- these follow the run on show, and nothing else */
  useEffect(() => {
    if (run.id === question.answer) {
      compareWith(question.run);
      updateDisplay({ mode: "results", groundMap: undefined });
    } else if (question.answer) asking.ask({ ...question, answer: undefined });
    return () => updateDisplay({ borrowedMap: undefined });
  }, [run.id]);
  /* eslint-enable react-hooks/exhaustive-deps */

  return (
    <aside ref={panel} class="steering ask" aria-label="Ask backwards" tabIndex={-1}>
      <header>
        <h2>Ask backwards</h2>
        <IconButton shape="close" label="Back to steering" onClick={() => asking.ask()} />
      </header>
      <div class="answers">{original && <Sections {...{ question, original }} />}</div>
    </aside>
  );
}
