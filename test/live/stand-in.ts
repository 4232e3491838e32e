// A folder that stands in for tracefs, so that no test writes to this machine's own.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from '../support/run.js';

export function markerFolder(folder) {
  mkdirSync(folder, { recursive: true });
  const files = { trace_marker: '', trace_marker_raw: '', tracing_on: '1\n' };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

/** The environment of a program that is to use it. */
export function standIn() {
  const root = markerFolder(scratch());
  const switches = join(root, 'switches.json');
  const own = { RINGMILL_INSTANCE: '', RINGMILL_TRACEFS: root, RINGMILL_SWITCHES: switches };
  return { root, switches, env: { ...process.env, ...own } };
}
