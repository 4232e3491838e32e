// Reads the renames of tasks ahead of a run that needs their names.

import type { CaptureReader, ScanRequest } from '../../engine/reader.js';
import type { Scan } from '../../engine/scan.js';
import { type EncodedTables, tableTask } from '../../enrich/table-task.js';
import { readColumns, readDictionary } from '../../table/packed.js';
import { wordsOf } from '../../table/words.js';
import { TIME } from '../filter/fields.js';
import type { LanguageFacts } from '../filter/kernel-facts.js';
import type { Renames } from '../filter/task-history.js';

export async function readRenames(
  reader: CaptureReader,
  facts: LanguageFacts,
  { threads, signal, instances }: ScanRequest,
): Promise<Map<number, Renames>> {
  const event = facts.capture.events.find(({ table }) => table === 'task/task_rename');
  const fields = event && facts.fieldsOf(event);
  // Since Linux 6.14 a task can only rename itself here, and the event has no pid.
  const pid = fields?.findNumber('pid') ?? fields?.findNumber('common_pid');
  const [before, after] = [fields?.find('oldcomm'), fields?.find('newcomm')];
  if (!event || !pid || before?.kind !== 'text' || after?.kind !== 'text') return new Map();
  const request = { threads, signal, instances, events: [event.table] };
  return reader.run(
    tableTask.with({ format: 'arrow', enrichment: {} }),
    request,
    async (scan: Scan<EncodedTables>) => {
      const renames = new Map<number, Renames>();
      let source: string | undefined;
      for await (const { instance, result } of scan.results()) {
        // Another buffer would repeat them.
        if (result.length > 0) source ??= instance;
        for (const [, { bytes, rowCount }] of source === instance ? result : []) {
          const columns = readColumns(bytes);
          const times = wordsOf(columns[TIME.column].values);
          const [oldName, newName] = [before, after].map(({ column }) => {
            const texts = readDictionary(columns[column]);
            return (row: number): string => texts[Number(columns[column].values[row])] ?? '';
          });
          for (let row = 0; row < rowCount; row++) {
            const task = Number(columns[pid.column].values[row]);
            const history = renames.get(task) ?? { highs: [], lows: [], names: [] };
            renames.set(task, history);
            history.names.splice(history.lows.length, 1, oldName(row), newName(row));
            history.lows.push(times[2 * row] >>> 0);
            history.highs.push(times[2 * row + 1]);
          }
        }
      }
      return renames;
    },
  );
}
