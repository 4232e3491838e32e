// A job trusts that time only rises, and that a capture's ends show which events it has. Both
// nearly always hold. Where one does not, the job starts again with what it has learnt.
import type { Instance } from '../input/capture.js';

/** Whoever throws it has made sure that the next attempt will not fail in the same way. */
export class Restart extends Error {}

/** The instances whose clock was seen to step back. A scan sorts their slices as it reads them. */
export type SortedInstances = Set<Instance>;

export async function withRestarts<Value>(
  attempt: (sorted: SortedInstances) => Promise<Value>,
): Promise<Value> {
  const sorted: SortedInstances = new Set();
  for (;;) {
    try {
      return await attempt(sorted);
    } catch (error) {
      if (!(error instanceof Restart)) throw error;
    }
  }
}
