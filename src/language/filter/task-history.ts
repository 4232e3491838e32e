// What each task was called at each time. The kernel tests the name of the moment, while a capture
// saves only the last; the recorded renames fill the gap.

import { isUtf8 } from 'node:buffer';
import type { Renames } from '../../enrich/task-names.js';
import type { CaptureData } from '../../input/capture.js';
import { savedTaskNames } from '../../input/stored-bytes.js';
import type { TextPool } from './texts.js';

export const UNKNOWN_NAME = '<...>';

/** As the tables have them: bytes that are not UTF-8 become `\xNN`. */
function decodeName(latin1: string): string {
  return latin1.replace(/[\x80-\xff][\x80-\xbf]*/g, (run) => {
    const bytes = Buffer.from(run, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : bytes.toString('hex').replace(/../g, '\\x$&');
  });
}

export class TaskHistory {
  readonly #capture: CaptureData;
  readonly #pool: TextPool;
  readonly #renames: ReadonlyMap<number, Renames>;
  readonly #storedNames: ReadonlyMap<number, string> | undefined;
  readonly #idsByPid = new Map<number, number[]>();
  readonly #idleIds: number[] = [];
  #savedNames: Map<number, string> | undefined;

  constructor(
    capture: CaptureData,
    pool: TextPool,
    renames: ReadonlyMap<number, Renames>,
    storedNames?: ReadonlyMap<number, string>,
  ) {
    this.#storedNames = storedNames;
    this.#capture = capture;
    this.#pool = pool;
    this.#renames = renames;
  }

  savedName(pid: number): string | null {
    this.#savedNames ??= savedTaskNames(this.#capture);
    const name = this.#savedNames.get(pid);
    return name === undefined ? (this.#storedNames?.get(pid) ?? null) : decodeName(name);
  }

  /** As `.execname` shows it, where every idle task is `<idle>`. */
  shownIdAt(pid: number, timeLow: number, timeHigh: number): number {
    const ids = this.#idsByPid.get(pid) ?? this.#enter(pid);
    const renames = ids.length > 1 ? this.#renames.get(pid) : undefined;
    if (!renames) return ids[0];
    let [first, last] = [0, ids.length - 1];
    while (first < last) {
      const middle = (first + last) >> 1;
      const order = renames.highs[middle] - timeHigh || renames.lows[middle] - (timeLow >>> 0);
      if (order < 0) first = middle + 1;
      else last = middle;
    }
    return ids[first];
  }

  idAt(pid: number, timeLow: number, timeHigh: number, cpu: number): number {
    if (pid !== 0) return this.shownIdAt(pid, timeLow, timeHigh);
    this.#idleIds[cpu] ??= this.#pool.idOf(`swapper/${cpu}`);
    return this.#idleIds[cpu];
  }

  #enter(pid: number): number[] {
    const names = this.#renames.get(pid)?.names ?? [this.savedName(pid) ?? UNKNOWN_NAME];
    const ids = names.map((name) => this.#pool.idOf(name));
    this.#idsByPid.set(pid, ids);
    return ids;
  }
}
