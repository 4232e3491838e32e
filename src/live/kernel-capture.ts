// Describes a buffer of the running kernel as a capture that has no pages yet.

import { closeSync, readFileSync, writeFileSync } from 'node:fs';
import * as os from 'node:os';
import { addon } from '../base/addon.js';
import { orElse } from '../base/error.js';
import { clockUnitOf, parseClockName } from '../format/clock.js';
import { EventCatalog } from '../format/event-catalog.js';
import type { EventSource } from '../format/event-format.js';
import { parsePageHeader, withPageBytes } from '../format/page-header.js';
import { parseTaskNames } from '../format/task-names.js';
import { type CaptureData, damageSite, plainStream } from '../input/capture.js';
import { plainBytesAt, type StoredBytes } from '../input/stored-bytes.js';
import { writing } from '../output/output-file.js';
import { blockFormat } from './block-tracer.js';
import type { MountedTracefs } from './tracefs.js';

const MAX_TASK_NAME_COUNT = 1 << 16;
// A scan may still be reading the lists of the last two segments.
const KEPT_LIST_COUNT = 3;

export function cpusIn(tracefs: MountedTracefs, folder: string): number[] {
  const names = tracefs.list(`${folder}per_cpu`).filter((name) => /^cpu\d+$/.test(name));
  return names.map((name) => Number(name.slice(3))).sort((left, right) => left - right);
}

export function clocksIn(tracefs: MountedTracefs): string[] {
  return tracefs.text('trace_clock').match(/[\w-]+/g) ?? [];
}

/** Its one instance is nameless whichever `folder` it is in, and has an empty stream for each CPU. */
export function describeBuffer(
  tracefs: MountedTracefs,
  folder: string,
  events: readonly Pick<EventSource, 'system' | 'name'>[],
): CaptureData {
  const catalog = new EventCatalog();
  for (const { system, name } of events) {
    const text = tracefs.bytes(`events/${system}/${name}/format`);
    // Somebody else's probe may have gone since it was listed.
    if (text.length > 0) catalog.add(system, text);
  }
  const block = tracefs.text(`${folder}current_tracer`) === 'blk' ? blockFormat(tracefs) : null;
  if (block) catalog.add('ftrace', block);
  const usual = parsePageHeader(tracefs.bytes('events/header_page'));
  const pageKib = Number(tracefs.text(`${folder}buffer_subbuf_size_kb`));
  const layout = pageKib > 0 ? withPageBytes(usual, pageKib * 1024) : usual;
  const clock = parseClockName(tracefs.text(`${folder}trace_clock`));
  const streams = cpusIn(tracefs, folder).map((cpu) => plainStream(cpu, -1, 0, 0));
  return {
    kind: 'live recording',
    kernel: [os.type(), os.hostname(), os.release(), os.machine()].join(' '),
    isBigEndian: false,
    longBytes: layout.commitBytes,
    cpuCount: (streams.at(-1)?.cpu ?? -1) + 1,
    events: catalog.events,
    taskNames: null,
    kallsyms: null,
    printkFormats: null,
    instances: [{ name: '', clock, clockUnit: clockUnitOf(clock), layout, streams, stats: [] }],
    damage: catalog.problems.map((problem) => damageSite(problem)),
    warnings: [],
  };
}

/** Copies of the kernel's lists, in files that any thread can read and that no full disk hinders. */
export class KernelLists {
  readonly #tracefs: MountedTracefs;
  readonly #names = new Map<number, string>();
  readonly #nameLists: StoredBytes[] = [];
  readonly #otherLists: StoredBytes[] = [];
  #hasNewNames = true;

  constructor(tracefs: MountedTracefs) {
    this.#tracefs = tracefs;
  }

  /** As Latin-1. */
  get names(): ReadonlyMap<number, string> {
    return this.#names;
  }

  printkFormats(): StoredBytes {
    return this.keep(this.#tracefs.bytes('printk_formats'));
  }

  keep(bytes: Uint8Array): StoredBytes {
    return this.#store(bytes, this.#otherLists);
  }

  /** Null if the kernel hides its addresses. */
  kallsyms(): StoredBytes | null {
    const text = orElse(Buffer.alloc(0), () => readFileSync('/proc/kallsyms'));
    const showsAddresses = /^0*[1-9a-f][\da-f]* [tT] /m.test(text.toString('latin1'));
    return showsAddresses ? this.keep(text) : null;
  }

  /** The kernel keeps few names and overwrites the oldest, so this is called often. */
  learnTaskNames(): void {
    const saved = parseTaskNames(this.#tracefs.bytes('saved_cmdlines'));
    for (const [pid, name] of saved) this.nameTask(pid, name);
  }

  nameTask(pid: number, name: string): void {
    this.#hasNewNames ||= this.#names.get(pid) !== name;
    this.#names.delete(pid);
    this.#names.set(pid, name);
    if (this.#names.size <= MAX_TASK_NAME_COUNT) return;
    const [oldest] = this.#names.keys();
    this.#names.delete(oldest);
  }

  taskNames(): StoredBytes {
    if (this.#hasNewNames) {
      const lines = [...this.#names].map(([pid, name]) => `${pid} ${name}\n`);
      this.#store(Buffer.from(lines.join(''), 'latin1'), this.#nameLists);
      for (const { fd } of this.#nameLists.splice(0, this.#nameLists.length - KEPT_LIST_COUNT)) {
        closeSync(fd);
      }
      this.#hasNewNames = false;
    }
    return this.#nameLists[this.#nameLists.length - 1];
  }

  close(): void {
    for (const { fd } of [...this.#nameLists.splice(0), ...this.#otherLists.splice(0)])
      closeSync(fd);
  }

  #store(bytes: Uint8Array, lists: StoredBytes[]): StoredBytes {
    const stored = plainBytesAt(addon().createMemoryFile(), 0, bytes.length);
    lists.push(stored);
    writing("a copy of the kernel's lists", () => writeFileSync(stored.fd, bytes));
    return stored;
  }
}
