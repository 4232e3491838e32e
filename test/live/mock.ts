// Plain files that are laid out as tracefs is. They have no instances, so a recording borrows the top.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FORMATS, TASKS } from '../support/model.js';
import { ringmill, scratch } from '../support/run.js';
import { folderOf } from '../support/tracefs.js';
import { headerPage, int, pages, payload, X86_64 } from '../support/writer.js';

export const range = (first, end) => Array.from({ length: end - first }, (_, at) => first + at);

/** Pages of `ftrace/tick` with these serial numbers. A gap comes before the one `lostAt`. */
export function tickPages(first, end, lostAt = -1) {
  const tick = (serial) => ({
    time: BigInt(1000 + serial),
    data: payload(X86_64, 10, 1, int(X86_64, 8, serial)),
    lost: serial === lostAt ? 5n : undefined,
  });
  return pages(X86_64, range(first, end).map(tick));
}

/** `more` is a file of further pages, which a command can append to `$PAGES`. */
export function mockKernel(held = tickPages(0, 1000), files = {}, more = Buffer.alloc(0)) {
  const tracefs = folderOf({
    'events/header_page': headerPage(X86_64),
    'events/ftrace/tick/format': FORMATS.test[0],
    'per_cpu/cpu0/trace_pipe_raw': held,
    'per_cpu/cpu0/buffer_size_kb': '65536\n',
    available_tracers: 'wakeup function nop\n',
    current_tracer: 'nop\n',
    saved_cmdlines: TASKS,
    trace: '',
    trace_clock: '[local] mono\n',
    tracing_on: '1\n',
    more,
    ...files,
  });
  const cwd = scratch();
  const env = {
    ...process.env,
    RINGMILL_STATE_DIR: scratch(),
    PAGES: join(tracefs, 'per_cpu/cpu0/trace_pipe_raw'),
    T: tracefs,
  };
  const recordWords = (flags, script) => [
    ...['record', '--tracefs', tracefs, '-e', 'tick', ...flags.split(' ')],
    ...['--', 'sh', '-c', script],
  ];
  return {
    tracefs,
    cwd,
    env,
    at: (...parts) => join(cwd, ...parts),
    write: (name, text) => writeFileSync(join(cwd, name), text),
    recordWords,
    record: (flags, script = ':') => ringmill(recordWords(flags, script), { cwd, env }),
  };
}
