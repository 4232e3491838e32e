import type { SliceFacts } from '../../base/addon-types.js';
import type { PrintedLines } from './batch-printer.js';
import { rowAfter } from './raw-records.js';

type Loss = SliceFacts['losses'][number];

function lineOf({ cpu, count }: Loss): Uint8Array {
  return Buffer.from(`CPU:${cpu} [LOST ${count === null ? '' : `${count} `}EVENTS]\n`);
}

/** Puts a line where the kernel lost events. A slice's losses are known only after its text is made. */
export class LossLines {
  #waiting: Loss[] = [];

  add(losses: readonly Loss[]): void {
    const inOrder = losses.toSorted(
      (left, right) => Number(left.time - right.time) || left.cpu - right.cpu,
    );
    this.#waiting = this.#waiting.concat(inOrder);
  }

  /** The text, with the lines that belong in it. */
  insertInto(lines: PrintedLines): Uint8Array {
    const parts: Uint8Array[] = [];
    let start = 0;
    for (const loss of this.#waiting) {
      const row = rowAfter(loss, lines);
      if (row === lines.starts.length) break;
      const end = Math.max(lines.starts[row], start);
      parts.push(lines.text.subarray(start, end), lineOf(loss));
      start = end;
    }
    if (parts.length === 0) return lines.text;
    this.#waiting = this.#waiting.slice(parts.length / 2);
    return Buffer.concat([...parts, lines.text.subarray(start)]);
  }

  /** The lines that no record follows. */
  drain(): Uint8Array {
    return Buffer.concat(this.#waiting.splice(0).map(lineOf));
  }
}
