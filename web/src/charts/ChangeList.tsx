/** The Changes tab, which lists the run's journal, newest first. */
import { formatMoment } from "../scenario/clock";
import { describeChange } from "../scenario/describeChange";
import { useRunContext } from "../state/runContext";
import { formatCount } from "../util/format";
import { CopyAsCurl } from "../widgets/CopyAsCurl";

const MAX_LISTED = 200;

export function ChangeList() {
  const { journal, schema, scenario, seek } = useRunContext();
  if (journal.length === 0)
    return (
      <p class="empty">Changes made here, by scripts, the schedule or rules are listed here.</p>
    );
  const unlisted = journal.length - MAX_LISTED;
  return (
    <ol class="changes">
      {journal
        .slice(-MAX_LISTED)
        .reverse()
        .map((entry) => (
          <li key={entry.entry}>
            <button
              class="link"
              title="Look back at this moment"
              onClick={() => seek(entry.time_s)}
            >
              {formatMoment(scenario, entry.time_s)}
            </button>
            <span>
              {describeChange(entry, schema)} <small>by {entry.author}</small>
            </span>
            <CopyAsCurl entry={entry} />
          </li>
        ))}
      {unlisted > 0 && <li class="hint">The journal has {formatCount(unlisted)} earlier ones.</li>}
    </ol>
  );
}
