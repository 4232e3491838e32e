// Throws for a write to a file of dynamic events that ringmill takes and Linux 6.12 does not.

import type { Span } from '../../filter/span.js';
import { dynamicLines, emptiedBy, probeKindOf, removedBy } from '../dynamic-events.js';
import type { DynamicEntry } from '../event-list.js';
import { parseRemoval } from '../removal.js';
import type { Tracefs } from '../tracefs.js';
import { PAGE_BYTES } from './fields.js';

const REMOVALS: Readonly<Record<string, readonly [RegExp, string]>> = {
  synthetic_events: [/^!\w+(?:[ \t]|$)/, '!NAME'],
  dynamic_events: [/^(?:-|!\S*?):[^\s;]+(?:\s|$)/, '-:NAME or !KIND:NAME'],
  kprobe_events: [/^-:/, '-:NAME'],
  uprobe_events: [/^-:/, '-:NAME'],
};

function requireIdle(tracefs: Tracefs, entries: readonly DynamicEntry[], where: Span): void {
  for (const { event } of entries) {
    if (event && (tracefs.isEnabled(event) || tracefs.hasTrigger(event))) {
      throw where.error(`the kernel cannot remove ${event.table} while it is enabled or in use`);
    }
  }
}

function checkDefinition(file: string, line: Span): void {
  const isSynthetic = file === 'synthetic_events' || line.text.startsWith('s:');
  if (isSynthetic && line.cut(';')[0].words().length < 3) {
    throw line.error(
      'the kernel needs the first field before any semicolon',
      line.text.indexOf(';'),
    );
  }
  if (!file.endsWith('probe_events')) return;
  const { file: wanted } = probeKindOf(line.text[0], line.words()[1]?.text);
  if (file !== wanted) throw line.error(`the kernel takes this kind of probe in ${wanted}`);
}

export function checkDynamic(tracefs: Tracefs, file: string, text: Span, truncates: boolean): void {
  const { events } = tracefs;
  if (truncates) requireIdle(tracefs, emptiedBy(events, file), text);
  for (const line of dynamicLines(text)) {
    if (Buffer.byteLength(line.text) > PAGE_BYTES - 2) {
      throw line.error(`the kernel takes a line of at most ${PAGE_BYTES - 2} bytes`);
    }
    const removal = parseRemoval(line);
    if (!removal) {
      checkDefinition(file, line);
      continue;
    }
    const [form, spelling] = REMOVALS[file];
    if (!form.test(line.text)) throw line.error(`in ${file}, the kernel removes by ${spelling}`);
    requireIdle(tracefs, removedBy(events, file, removal), line);
  }
}
