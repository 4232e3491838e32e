// What the console looks at: a file, or the running kernel.
import type { ConsoleScope } from './spec.js';
import type { TriggerPlan } from './trigger.js';
import type { CaptureRange } from './view.js';

/** What a source needs of the console. */
export interface Host {
  /** Null with no trigger. */
  triggerPlan(scope: ConsoleScope): TriggerPlan | null;
  note(text: string): void;
  /** A run has ended, after its trigger fired at this time. */
  onTrigger(firedTime: bigint, scope: ConsoleScope): void;
}

export type Watcher = (stretch: CaptureRange) => Promise<void>;

export interface ConsoleSource {
  /** Its capture has the formats of the events that may occur. */
  readonly scope: ConsoleScope;
  /** Pairs of a name and a value, for `hdr`. */
  describe(): string[][];
  /** Runs the job on the events captured so far, whose files stay open until it ends. */
  withMemory<Value>(job: (stretch: CaptureRange) => Promise<Value>): Promise<Value>;
  /** Captures until the trigger stops the run, the events end, or the signal fires. */
  watch(watcher: Watcher, signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}
