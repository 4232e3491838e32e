// The kernel follows 50 calls deep.
const MAX_DEPTH = 256;

/** The kernel's depth counts only the calls that it traces, so a call left out lifts those in it. */
export class CallDepths {
  /** The new depth of each step, by its position in the stretch that was last played. */
  byPosition: Int32Array = new Int32Array();
  /** For each task and recorded depth: 1 if the open call there was left out. */
  readonly #leftOut = new Map<number, Uint8Array>();

  reserve(rowCount: number): void {
    if (this.byPosition.length < rowCount) this.byPosition = new Int32Array(2 * rowCount);
  }

  /** `opensLeftOut` is 1 for the entry into a function that is not chosen. */
  step(position: number, pid: number, cpu: number, depth: number, opensLeftOut: number): void {
    this.byPosition[position] = depth;
    if (depth < 0 || depth >= MAX_DEPTH) return;
    // Every CPU has an idle task of its own, each with the PID 0.
    const task = pid === 0 ? -1 - cpu : pid;
    let leftOut = this.#leftOut.get(task);
    if (!leftOut) {
      leftOut = new Uint8Array(MAX_DEPTH);
      this.#leftOut.set(task, leftOut);
    }
    for (let outer = 0; outer < depth; outer++) this.byPosition[position] -= leftOut[outer];
    leftOut[depth] = opensLeftOut;
  }
}
