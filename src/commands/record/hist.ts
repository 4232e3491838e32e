// A histogram of a recording that is going on.

import { aString } from '../../base/validate.js';
import { Compiler } from '../../language/trigger/compiler.js';
import { onlyWorstCase } from '../../live/worst-case.js';
import { addDerived } from '../../model/named.js';
import type { Histogram } from '../replay/hist-result.js';
import { type ReplayOptions, replayHist, setUpHist } from '../replay/replay.js';
import { BULK_PACE, type LiveRun } from './run.js';

export type LiveHistOptions = Pick<ReplayOptions, 'threads' | 'memoryBytes' | 'strict' | 'signal'>;

export async function followHist(
  run: LiveRun,
  event: string,
  trigger: string,
  options: LiveHistOptions,
): Promise<Histogram> {
  const { session } = run;
  if (session.keepsWorstCase) throw onlyWorstCase(session.setup.tracer, 'be counted as it goes');
  if (/\.(?:sym|function)\b|stacktrace/.test(trigger)) session.loadSymbols();
  const { tracefs, instances, wantedIds } = setUpHist(
    addDerived(session.data, [aString('the event', event)]),
    event,
    trigger,
    options,
  );
  const program = { ...instances[0].toProgram(), wantedIds };
  // The names of tasks are known only at the end, so the events must wait for them.
  const { usesTaskNames } = new Compiler(tracefs.facts, program, false);
  const [reader, feed] = await run.follow(usesTaskNames ? null : BULK_PACE, options.signal);
  return (await replayHist(reader, event, trigger, { ...options, ...feed })).histograms[0];
}
