// Where the records of a report or a cut come from: the workers, or the trigger machine.

import { type PackedSlice, recycleScanned } from '../../engine/ordered.js';
import type { CaptureReader } from '../../engine/reader.js';
import type { Scan, ScanRequest } from '../../engine/scan.js';
import type { PrinterOptions } from '../../enrich/print/line-printer.js';
import type { RecordSlice } from '../../enrich/print/text-operator.js';
import type { EventSource } from '../../format/event-format.js';
import { requireRecords } from '../../input/capture.js';
import { type Choice, resolveSelection } from '../../input/selection.js';
import type { ProgramPlan } from '../../language/run/plan.js';
import { type TableRequest, usesLanguage } from '../../language/run/request.js';
import { refuseDerived } from '../../model/named.js';
import { type ReportTaskOptions, reportTask } from './task.js';

export interface RecordSource {
  readonly choice: Pick<Choice, 'instances' | 'eventIds'>;
  /** The synthetic events that a recipe makes. */
  readonly extraEvents: readonly EventSource[];
  /**
   * The workers print the instances that have a printer, unless the trigger machine has to see the
   * records first. The caller closes the scan.
   */
  begin(
    printers?: ReadonlyMap<string, PrinterOptions>,
  ): [Scan<unknown>, AsyncGenerator<RecordSlice>];
}

const NEEDS_RECORDS = "the kernel's text, a trace.dat or a window around an event";
const NO_RECORDS = `be part of ${NEEDS_RECORDS}; write it as a table`;

// Text is about three times as large as its pages, and a batch's text should stay in the cache.
const PLAIN_TUNING = { sliceBytes: 2 << 20, batchRows: 1 << 13, poolFromBytes: 16 << 20 };
const PROGRAM_TUNING = { sliceBytes: 4 << 20, poolFromBytes: PLAIN_TUNING.poolFromBytes };

function beginInWorkers(
  reader: CaptureReader,
  request: ScanRequest,
  options: ReportTaskOptions,
  onEnd?: (scan: Scan<unknown>) => void,
): ReturnType<RecordSource['begin']> {
  const scan = reader.begin(reportTask.with(options), { ...request, tuning: PLAIN_TUNING });
  async function* read(): AsyncGenerator<RecordSlice> {
    for await (const { result, ...slice } of scan.results()) yield { ...slice, batches: result };
    onEnd?.(scan);
  }
  return [scan, read()];
}

export function plainRecords(reader: CaptureReader, request: ScanRequest): RecordSource {
  requireRecords(reader.data, NEEDS_RECORDS);
  refuseDerived(reader.data, request, NO_RECORDS);
  return {
    choice: resolveSelection(reader.data, request),
    extraEvents: [],
    begin: (printers = new Map()) => beginInWorkers(reader, request, { printers }),
  };
}

/** `onlyBuffer` chooses one of the two buffers that a snapshot swaps. */
export async function programRecords(
  reader: CaptureReader,
  plan: ProgramPlan,
  onlyBuffer?: number,
): Promise<RecordSource> {
  const { isStateless, noteShortfalls, playProgram, triggerTask, WrittenRecords } = await import(
    '../../language/run/records.js'
  );
  requireRecords(reader.data, NEEDS_RECORDS);
  const { compiler, request } = plan;
  async function* read(scan: Scan<PackedSlice>): AsyncGenerator<RecordSlice> {
    const written = new WrittenRecords();
    for await (const played of playProgram(scan, plan)) {
      const batch = written.gather(played, scan.pool.allocate, onlyBuffer);
      recycleScanned(played, scan.pool);
      yield { instance: played.instance, losses: played.losses, batches: batch ? [batch] : [] };
    }
  }
  const eventIds = new Set(
    reader.data.events.filter((event) => compiler.mayWrite(event)).map(({ id }) => id),
  );
  return {
    choice: { instances: resolveSelection(reader.data, request).instances, eventIds },
    extraEvents: compiler.program.synthetic,
    begin(printers = new Map()) {
      const { program } = compiler;
      if (isStateless(program) && onlyBuffer === undefined) {
        const onEnd = ({ tally }: Scan<unknown>): void => noteShortfalls(tally, plan, []);
        return beginInWorkers(reader, request, { printers, program }, onEnd);
      }
      const task = triggerTask.with({ program, output: 'records' });
      const scan = reader.begin(task, { ...request, tuning: PROGRAM_TUNING });
      return [scan, read(scan)];
    },
  };
}

/** A stack goes with its event. With `stacks`, it does so even if stacks are not among the events. */
export async function chosenRecords(
  reader: CaptureReader,
  request: TableRequest,
): Promise<RecordSource> {
  const { stacks, events, exclude } = request;
  refuseDerived(reader.data, request, NO_RECORDS);
  const leavesOut = !usesLanguage(request) && !events && exclude !== undefined;
  if (!usesLanguage(request) && !stacks && !leavesOut) return plainRecords(reader, request);
  const { holdsStacks, planOutput } = await import('../../language/run/plan.js');
  if (leavesOut && !stacks) {
    const plain = plainRecords(reader, request);
    const chosen = reader.data.events.filter(({ id }) => plain.choice.eventIds?.has(id) ?? true);
    if (!(await holdsStacks(reader, chosen, request))) return plain;
  }
  const stackRule = stacks ? 'exactly' : leavesOut ? 'written' : undefined;
  return programRecords(reader, await planOutput(reader, { ...request, stackRule }));
}
