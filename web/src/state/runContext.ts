/** The context that every component of the run page shares. */
import { createContext, type RefObject } from "preact";
import { useContext } from "preact/hooks";

import type { Query } from "../api/rest";
import type { Limits, NamedLimit } from "../api/results";
import type { Session } from "../api/session";
import type { ListedStudy } from "../api/studies";
import type {
  Frame,
  HistorySample,
  JournalEntry,
  ListedRun,
  Run,
  Scenario,
  Schema,
  Summary,
} from "../api/types";
import type { Feature } from "../scenario/features";
import type { ChangeQueue } from "./changeQueue";
import type { DisplayOptions } from "./displayOptions";
import type { GroundMaps } from "./runData";
import type { ComparedRun } from "./useComparison";
import type { Selection } from "./useSelection";
import type { Zoom } from "./zoom";

export interface RunState {
  session: Session;
  queue: ChangeQueue;
  schema: Schema;
  ranks: number;
  run: Run;
  /** The run is the active one, whose pictures come by the stream. */
  live: boolean;
  runs: ListedRun[];
  studies: ListedStudy[];
  /** The scenario as the solver has it. */
  applied: Scenario;
  /** The scenario with this page's pending changes. */
  scenario: Scenario;
  journal: JournalEntry[];
  frames: Frame[];
  history: HistorySample[];
  summary?: Summary;
  /** The limits' verdicts so far, and the names of the receptors that are over any. */
  limits?: Limits;
  overLimit: Set<string>;
  /** The limit on which the results, the table and the chart open. */
  leadingLimit?: NamedLimit;
  groundMaps: GroundMaps;

  /** The connection is open, and its token has the steer role. */
  canWrite: boolean;
  /** `canWrite` holds, and the run has not ended. */
  steerable: boolean;

  display: DisplayOptions;
  updateDisplay: (change: Partial<DisplayOptions>) => void;
  /** The time of the stored frame that is displayed, or undefined for the present. */
  past_s?: number;
  /** Shows the stored frame nearest to a time, or the present. */
  seek: (time_s?: number) => void;
  /** The run that this one is compared with. */
  comparedRun?: ComparedRun;
  compareWith: (runId?: string) => void;
  selected: Selection;
  select: (feature: Feature) => void;
  /** That of the map and the results. */
  mapZoom: Zoom;
  /** The query of `map.png` that draws the map on show, if the server can. */
  shownMap: RefObject<Query>;
}

export const RunContext = createContext<RunState | null>(null);

export function useRunContext(): RunState {
  return useContext(RunContext)!;
}

/** The newest sample of the history at the displayed time. */
export function useHistorySample(): HistorySample | undefined {
  const { history, past_s = Infinity } = useRunContext();
  return history.filter(({ time_s }) => time_s <= past_s).at(-1);
}
