// A DSUI or DSKI file becomes a capture like any other: made-up formats, and pages in a temporary file.
import { counted } from '../../base/text.js';
import { type CaptureData, damageSite } from '../capture.js';
import type { Decoding } from '../decode-options.js';
import type { OpenFile } from '../file.js';
import { PageFile, rewrittenCapture } from '../rewrite/page-file.js';
import { storeTaskNames } from '../rewrite/task-names.js';
import type { SpoolContext } from '../spool.js';
import { clockOf, TICKS } from './clock.js';
import { StreamEncoder } from './encode.js';
import { StreamFormats, StreamOffset } from './formats.js';
import { readStreamHeader, recordsOf } from './records.js';
import { MAX_STRUCT_BYTES } from './struct.js';
import { StreamSurvey } from './survey.js';

export async function readDataStream(
  file: OpenFile,
  context: SpoolContext,
  { tickRateHz }: Decoding,
): Promise<CaptureData> {
  const { machine, host } = readStreamHeader(file);
  const survey = new StreamSurvey(file, machine, tickRateHz);
  await survey.run(context);
  const clock = survey.clock ?? clockOf(null, tickRateHz);
  const formats = new StreamFormats(survey, machine);
  const recordBytes = StreamOffset.values + MAX_STRUCT_BYTES + survey.longestDataBytes;
  const pages = new PageFile(context, 0, recordBytes, file.sizeBytes);
  const encoder = new StreamEncoder(survey, formats, pages, clock ?? TICKS);
  for (const record of recordsOf(file, machine)) {
    if (encoder.add(record) && pages.isFull) await pages.flush();
  }

  const { damage, restartCount } = encoder;
  const { endOffset: fileOffset, orphanCount } = survey;
  if (fileOffset < file.sizeBytes) {
    const left = counted(file.sizeBytes - fileOffset, 'byte');
    damage.push(
      damageSite(`a record is cut short or damaged, so ${left} are not read`, { fileOffset }),
    );
  }
  const [firstUndeclared] = formats.undeclaredIds;
  const warnings: [count: number, text: string][] = [
    [orphanCount, `the chunks of ${counted(orphanCount, 'lost record')} are left out`],
    [restartCount, `the sequence numbers go back ${counted(restartCount, 'time')}`],
    [
      formats.undeclaredIds.size,
      `the file does not declare ${counted(formats.undeclaredIds.size, 'entity', 'entities')}, such as ${firstUndeclared}`,
    ],
  ];
  return {
    ...rewrittenCapture([await pages.flush()], recordBytes, {
      clock: null,
      clockUnit: clock ? 'ns' : 'ticks',
    }),
    kind: `Data Streams file${host === '' ? '' : ` from ${host}`}`,
    events: formats.catalog.events,
    taskNames: storeTaskNames(survey.taskNames, context.files),
    damage,
    warnings: warnings.filter(([count]) => count > 0).map(([, text]) => text),
  };
}
