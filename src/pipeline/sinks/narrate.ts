import { readParameters } from '../../base/parameters.js';
import { counted, printable } from '../../base/text.js';
import { formatTime } from '../../base/time.js';
import type { Loss } from '../../engine/losses.js';
import { PendingFile } from '../../output/pending-file.js';
import { printAll } from '../../output/result-writer.js';
import { jsonOf } from '../../output/value-text.js';
import { CPU_COLUMN, type Origin, pathOf, type TableRows, TIME_COLUMN } from '../../table/table.js';
import { Cursor } from '../entity.js';
import { type Stage, stageOf } from '../stage.js';
import { eachRow } from '../stages/conditions.js';
import { FILE, isTaken, SINK, type SinkParameters, sinkPlan } from './sink.js';

export interface NarrateParameters extends SinkParameters {
  /** Default: standard output. */
  readonly file?: string;
}

const NARRATE = { ...SINK, file: { ...FILE, default: null } } as const;
const LEFT_OUT = [
  TIME_COLUMN,
  CPU_COLUMN,
  'common_tiebreak',
  'common_flags',
  'common_preempt_count',
];

function headOf(time: bigint | null, cpu: unknown, { clockUnit }: Origin): string {
  const when = time === null ? '' : `${formatTime(time, clockUnit)} `;
  return cpu === null ? when : `${when}[${String(cpu).padStart(3, '0')}] `;
}

function narratorOf(part: TableRows): (row: number) => string {
  const cursor = new Cursor(part);
  const { schema, origin } = part.table;
  const names = schema.columns.map(({ name }) => name).filter((name) => !LEFT_OUT.includes(name));
  const path = pathOf(part.table);
  const hasCpu = cursor.has(CPU_COLUMN);
  return (row) => {
    const head = headOf(cursor.at(row).time, hasCpu ? cursor.get(CPU_COLUMN) : null, origin);
    return `${head}${path}:${names.map((name) => ` ${name}=${jsonOf(cursor.get(name))}`).join('')}\n`;
  };
}

function describeLoss(
  { label, instance, cpu, since, count }: Loss,
  origins: readonly Origin[],
): string {
  const origin =
    origins.find((one) => one.label === label && one.instance === instance) ?? origins[0];
  const amount = count === null ? 'an unknown number of events' : counted(count, 'event');
  return `${headOf(since, cpu, origin)}${origin.prefix}_lost: ${amount}\n`;
}

/** Writes a line for each entity and each loss. */
export function narrate(parameters: NarrateParameters = {}): Stage {
  const { of, file, overwrite } = readParameters('narrate', NARRATE, parameters);
  return stageOf({
    ...sinkPlan('narrate', of, file),
    hasEffects: file === null,
    create(port) {
      const pending =
        file === null ? null : new PendingFile(file, { overwrite, inputIds: port.inputIds });
      const write = async (text: string): Promise<void> => {
        if (pending) pending.write(printable(text));
        else await printAll([printable(text)]);
      };
      return {
        onLoss(loss) {
          port.send(loss);
          return write(describeLoss(loss, port.origins));
        },
        process(batch) {
          const narrators = batch.parts.map((part) =>
            isTaken(of, part.table) ? narratorOf(part) : null,
          );
          let text = '';
          eachRow(batch, (_, index, row) => {
            text += narrators[index]?.(row) ?? '';
          });
          port.send(batch);
          return write(text);
        },
        commit: () => pending?.commit(),
        abort: () => pending?.discard(),
      };
    },
  });
}
