/** The banners that say why the page cannot steer, why the run has stopped, and so on. */
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";

import { getSteeredScenario } from "../api/rest";
import { isExceeded } from "../api/results";
import type { Session } from "../api/session";
import { isLive } from "../api/studies";
import { startRun } from "../state/pace";
import { asking } from "../state/question";
import { useRunContext } from "../state/runContext";
import { useControl } from "../state/useControl";
import { describeWarning } from "../steering/warnings";
import { singleClick } from "../util/clicks";
import { formatDuration } from "../util/format";
import { useStore } from "../util/store";
import { ErrorMessage } from "../widgets/ErrorMessage";
import { IconButton } from "../widgets/Icon";
import { RequestButton } from "../widgets/RequestButton";

interface NoticeProps {
  title: string;
  severe?: boolean;
  actions?: ComponentChildren;
  children: ComponentChildren;
}

function Notice({ title, severe, actions, children }: NoticeProps) {
  return (
    <div class={severe ? "notice severe" : "notice"} role={severe ? "alert" : "status"}>
      <p>
        <strong>{title}</strong> {children}
      </p>
      {actions}
    </div>
  );
}

export function ConnectionNotice({ session: { state } }: { session: Session }) {
  if (state.connection === "lost")
    return (
      <Notice title="Disconnected." severe>
        The server does not answer{state.status?.run && ", so what you see may be old"}. The page
        keeps trying.
      </Notice>
    );
  if (state.status?.role === "view")
    return <Notice title="View only.">This link can watch the run, but not steer it.</Notice>;
  return null;
}

function FollowUpActions() {
  const { session, run, journal } = useRunContext();
  const extension = useControl("extend");
  const more_s = run.duration_s / 2;
  const steered = journal.filter(({ set, automatic }) => set && !automatic).length;

  // The present scenario would not do, since it holds what the schedule and the rules have done.
  async function runAgain(steeredFromStart: boolean) {
    const scenario = await getSteeredScenario(run.id);
    if (steeredFromStart)
      for (const change of scenario.schedule!.slice(-steered))
        Object.assign(change, { at_s: 0, after_rules: undefined });
    await startRun(session, JSON.stringify(scenario));
  }
  return (
    <>
      {run.state === "finished" && more_s > 0 && (
        <button
          {...singleClick(() => extension.steer({ time: { duration_s: run.duration_s + more_s } }))}
        >
          Extend by {formatDuration(more_s)}
        </button>
      )}
      <ErrorMessage text={extension.error} />
      <RequestButton
        title="The same run, with each change at its time"
        request={() => runAgain(false)}
      >
        Run again
      </RequestButton>
      {steered > 0 && (
        <RequestButton request={() => runAgain(true)}>
          Run with the changes from the start
        </RequestButton>
      )}
    </>
  );
}

function EndNotice() {
  const { run, applied, limits, canWrite, display, updateDisplay } = useRunContext();
  const verdicts = Object.entries(limits?.limits ?? {});
  const exceeded = verdicts.filter(([, { status }]) => isExceeded(status));
  const hasUnseenResults = display.mode !== "results" && applied.maps.cells > 0;
  return (
    <Notice
      title={`The run has ${run.state}.`}
      actions={
        <>
          {canWrite && <FollowUpActions />}
          {hasUnseenResults && (
            <button class="primary" onClick={() => updateDisplay({ mode: "results" })}>
              See the results
            </button>
          )}
        </>
      }
    >
      {exceeded.length === 0
        ? "Drag along the timeline to look back."
        : exceeded.length === 1
          ? `The limit “${exceeded[0][0]}” is exceeded.`
          : `${exceeded.length} limits are exceeded.`}
    </Notice>
  );
}

function RunNotice() {
  const { run } = useRunContext();
  if (run.state === "failed")
    return (
      <Notice title="The run failed." severe>
        The reason: {run.error}. This is its last good state; you can branch from an earlier one.
      </Notice>
    );
  if (run.state === "paused" && run.reason)
    return (
      <Notice title="The run has paused itself." severe>
        {run.reason}
      </Notice>
    );
  if (run.state === "finished" || run.state === "stopped") return <EndNotice />;
  return null;
}

function OpenedNotice() {
  const { session, run, live } = useRunContext();
  if (live) return null;
  const active = session.state.status?.run;
  return (
    <Notice
      title={`${run.id} is not the active run.`}
      actions={
        <button onClick={() => session.showActive()}>
          {active ? `Back to ${active.id}` : "Close"}
        </button>
      }
    >
      Only this page shows it.
    </Notice>
  );
}

/** Warnings that have been read fold into one line, which a new one opens again. */
function Warnings() {
  const { run, applied, summary } = useRunContext();
  const warnings = summary?.warnings ?? [];
  const all = JSON.stringify([run.id, warnings]);
  const [read, setRead] = useState<string>();
  if (warnings.length === 0) return null;
  return (
    <details
      class="notice warnings"
      open={read !== all}
      onToggle={({ currentTarget }) => setRead(currentTarget.open ? undefined : all)}
    >
      <summary>
        <strong>{warnings.length === 1 ? "1 warning" : `${warnings.length} warnings`}</strong>
      </summary>
      <ul aria-label="Warnings" aria-live="polite" tabIndex={0}>
        {warnings.map((warning, index) => (
          <li key={index}>{describeWarning(warning, applied)}</li>
        ))}
      </ul>
    </details>
  );
}

function QueueNotice() {
  const { queue } = useRunContext();
  if (!queue.state.note) return null;
  return (
    <Notice
      title="Note:"
      actions={<IconButton shape="close" label="Close the note" onClick={() => queue.setNote()} />}
    >
      {queue.state.note}
    </Notice>
  );
}

function CostNotice() {
  const { queue, applied } = useRunContext();
  const { warning } = queue.state;
  if (!warning) return null;
  return <Notice title="That change is costly:">{describeWarning(warning, applied)}.</Notice>;
}

/** Tells a page that is not asking of a study that someone is running. */
function StudyNotice() {
  const { run, studies } = useRunContext();
  const { question } = useStore(asking);
  const study = studies.find((one) => one.parent === run.id && one.kind !== "sweep" && isLive(one));
  if (!study || question) return null;
  return (
    <Notice
      title={study.kind === "optimisation" ? "Searching for the least cut." : "Finding the shares."}
      actions={<button onClick={() => asking.ask({ run: run.id })}>Watch</button>}
    >
      Its trials share the ranks with the run.
    </Notice>
  );
}

function ComparisonNotice() {
  const { run, display, comparedRun, compareWith } = useRunContext();
  if (!comparedRun) return null;
  return (
    <Notice
      title={`Comparing with ${comparedRun.id}.`}
      actions={<button onClick={() => compareWith()}>Stop comparing</button>}
    >
      {display.mode === "results" ? `Beside ${run.id} is` : `The map shows ${run.id} minus`}{" "}
      {comparedRun.id}, whose curves are dashed.
      {comparedRun.later_s !== 0 &&
        " They cover different times, so they are matched by the time since their starts."}
    </Notice>
  );
}

export function Notices() {
  const { session, run } = useRunContext();
  // The panel that has opened a least cut's run says what that is, and leads back.
  const isAnswer = useStore(asking).question?.answer === run.id;
  return (
    <div class="notices">
      <ConnectionNotice session={session} />
      {!isAnswer && <OpenedNotice />}
      {!isAnswer && <RunNotice />}
      <Warnings />
      <QueueNotice />
      <CostNotice />
      <StudyNotice />
      <ComparisonNotice />
    </div>
  );
}
