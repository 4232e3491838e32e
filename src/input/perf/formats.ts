// The formats of the records that native/perf/decoder.h makes of samples.

import type { PerfDecoder, PerfFindings } from '../../base/index-types.js';
import { asBuffer, listSome } from '../../base/text.js';
import { EventCatalog } from '../../format/event-catalog.js';
import { type EventSource, parseEventFormat } from '../../format/event-format.js';
import {
  commonFieldLines,
  fieldLine,
  formatFile,
  HIDDEN,
  joinPrints,
  type Print,
  TGID_LINE,
} from '../../format/metadata/format-text.js';
import { type KnownFormats, SAMPLE_SYSTEM } from '../capture.js';
import { type Attribute, SampleField, sampleNameOf } from './attributes.js';

export interface PerfFormats
  extends Pick<PerfDecoder, 'sampleIds' | 'kernelStackId' | 'userStackId'> {
  readonly events: readonly EventSource[];
  readonly problems: readonly string[];
}

// The kernel rounds a record's size up, first to a `long` and then for the sample.
const MOST_PADDING_BYTES = 16;

const commonLines = (flagsMark = ''): string => `${commonFieldLines(flagsMark, flagsMark)}\n`;

function withTgid(text: Uint8Array): Buffer {
  const latin1 = asBuffer(text).toString('latin1');
  const hasOwn = /\bcommon_tgid;/.test(latin1);
  return Buffer.from(
    hasOwn ? latin1 : latin1.replace(/ common_pid;.*\n/, `$&${TGID_LINE}`),
    'latin1',
  );
}

/** Whether records of these sizes can be of the event. IDs differ from one boot to the next. */
function fits(event: EventSource, sizes: PerfFindings['samples'][number]): boolean {
  const { fields } = parseEventFormat(event);
  const fixedBytes = Math.max(...fields.map(({ offset, sizeBytes }) => offset + sizeBytes));
  const isFixed = fields.every(({ location, sizeBytes }) => location === 'inline' && sizeBytes > 0);
  const isTooLong =
    isFixed &&
    event.system !== 'user_events' &&
    sizes.longestRawBytes >= fixedBytes + MOST_PADDING_BYTES;
  return sizes.shortestRawBytes >= fixedBytes && !isTooLong;
}

/** A member of a group takes no samples itself, and is read with those of its leader. */
function sampleFormat(name: string, id: number, own: Attribute, isMember: boolean): Buffer {
  const has = (field: number): boolean => (own.sampleType & field) !== 0;
  const hasPeriod = has(SampleField.period | SampleField.read) || own.period > 0n || isMember;
  const fields: [string, Print, boolean][] = [
    [fieldLine('u64 ip', 8, 8), ['ip=%pS', '(void *)REC->ip'], has(SampleField.ip)],
    [fieldLine('u64 period', 16, 8), ['period=%llu', 'REC->period'], hasPeriod],
    [fieldLine('u64 addr', 24, 8), ['addr=0x%llx', 'REC->addr'], has(SampleField.address)],
    [fieldLine('bool is_user', 32, 1), ['is_user=%d', 'REC->is_user'], true],
  ];
  const kept = fields.filter(([, , isKept]) => isKept);
  const lines = commonLines(HIDDEN) + kept.map(([line]) => line).join('');
  return formatFile(name, id, lines, joinPrints(kept.map(([, print]) => print)));
}

/** `given` is for the tracepoints that the file has no format of. */
export function makeFormats(
  {
    attributes,
    names,
  }: { attributes: readonly Attribute[]; names: readonly (string | undefined)[] },
  { samples }: PerfFindings,
  own: KnownFormats,
  given: KnownFormats | undefined,
): PerfFormats {
  const catalog = new EventCatalog();
  const add = (system: string, text: Uint8Array): void => catalog.add(system, withTgid(text));
  const [ownById, givenById] = [own, given].map(
    (formats) => new Map(formats?.events.map((event) => [event.id, event])),
  );
  const [unknown, misfits] = [new Set<number>(), new Set<string>()];
  for (const [index, { tracepointId: id }] of attributes.entries()) {
    const offered = id === null ? undefined : givenById.get(id);
    if (id === null || unknown.has(id)) continue;
    const event = ownById.get(id) ?? (offered && fits(offered, samples[index]) ? offered : null);
    if (event) add(event.system, event.text);
    if (!event && offered) misfits.add(offered.table);
    if (event || samples[index].longestRawBytes === 0) continue;
    unknown.add(id);
    const lines = commonLines() + fieldLine('u8 raw[]', 8, 0);
    add(SAMPLE_SYSTEM, formatFile(`tracepoint_${id}`, id, lines, null));
  }
  const takenIds = new Set(attributes.map(({ tracepointId }) => tracepointId));
  let freeId = 0;
  const addOwn = (system: string, format: (id: number) => Buffer): number => {
    while (takenIds.has(++freeId));
    add(system, format(freeId));
    return freeId;
  };
  const nameOf = (index: number, isFull: boolean): string =>
    sampleNameOf(attributes[index], names[index], isFull);
  const nameCounts = new Map<string, number>();
  const shortNames = attributes.map((_, index) => nameOf(index, false));
  for (const name of shortNames) nameCounts.set(name, (nameCounts.get(name) ?? 0) + 1);
  const sampleIds = attributes.map((attribute, index) => {
    const isSampled = samples[index].shortestRawBytes <= samples[index].longestRawBytes;
    if (attribute.tracepointId !== null || (attribute.isOnlyCounted && !isSampled)) return 0;
    const name = nameOf(index, nameCounts.get(shortNames[index]) !== 1);
    return addOwn(SAMPLE_SYSTEM, (id) => sampleFormat(name, id, attribute, !isSampled));
  });
  const hasStacks = attributes.some(
    ({ sampleType }, index) => sampleIds[index] !== 0 || sampleType & SampleField.chain,
  );
  const addStack = (name: string, lines: string, print: Print): number =>
    hasStacks ? addOwn('ftrace', (id) => formatFile(name, id, commonLines() + lines, print)) : 0;
  const callers = fieldLine('unsigned long caller[]', 8 + own.longBytes, 0);
  const ids = listSome([...unknown].map(String));
  return {
    sampleIds,
    kernelStackId: addStack('kernel_stack', fieldLine('int size', 8, 4) + callers, [
      '%d',
      'REC->size',
    ]),
    userStackId: addStack('user_stack', fieldLine('char caller[]', 8, 0), ['%s', 'REC->caller']),
    events: catalog.events,
    problems: [
      ...(misfits.size > 0
        ? [
            `the given formats are of another kernel or boot: records do not fit ${listSome([...misfits])}`,
          ]
        : []),
      ...(unknown.size > 0
        ? [
            `the tracepoints with the IDs ${ids} have no format, so their fields are left as bytes; ` +
              'take the formats from a capture of the same boot, or a copy of tracefs, with --formats',
          ]
        : []),
    ],
  };
}
