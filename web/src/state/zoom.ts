/** How far a 2-D plot is zoomed in, and where. A run's maps share one, so they move together. */
import type { Bounds } from "../api/types";
import { Store } from "../util/store";

export interface ZoomState {
  factor: number;
  /** The middle of the view, as fractions of the whole plot from its top left corner. */
  across: number;
  down: number;
}

/** Enough to tell apart the receptors of the largest grid. */
const FINDING_FACTOR = 8;

export class Zoom extends Store<ZoomState> {
  constructor() {
    super({ factor: 1, across: 0.5, down: 0.5 });
  }

  set(state: ZoomState): void {
    this.update(state);
  }

  /** Zooms a map of the domain in on a point. */
  find([x, y]: number[], { min_m, max_m }: Bounds): void {
    this.update({
      factor: Math.max(this.state.factor, FINDING_FACTOR),
      across: (x - min_m[0]) / (max_m[0] - min_m[0]),
      down: (max_m[1] - y) / (max_m[1] - min_m[1]),
    });
  }
}
