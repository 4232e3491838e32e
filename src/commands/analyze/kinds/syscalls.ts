import { remembered } from '../../../base/remembered.js';
import { ARCHITECTURES } from '../../../format/architecture.js';
import { syscallName } from '../../../format/syscall-names.js';
import { derive } from '../../../pipeline/stages/derive.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import { pair } from '../../../pipeline/stages/pair.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import type { Definition } from '../definition.js';
import { histogramTable, id, TIMING, TIMING_COLUMNS, text } from '../parts.js';

const RAW = ['raw_syscalls:sys_enter', 'raw_syscalls:sys_exit'];
const NAMED = ['syscalls:sys_enter_*', 'syscalls:sys_exit_*'];
// Some calls have an argument called `name`.
const NAME = 'system_call';
const MAX_ERRNO = 4095;
const HAS_FAILED = `ret < 0 && ret >= -${MAX_ERRNO}`;

export const syscalls: Definition = {
  name: 'syscalls',
  help: 'counts, errors and latency per system call',
  needs: [RAW, NAMED],
  recordFlags: '-e raw_syscalls',
  track: 'task',
  plan({ has, arch, hasTimeline, warn }) {
    const isRaw = RAW.every(has);
    const [enter, exit] = isRaw ? RAW : NAMED;
    if (isRaw && arch === null) {
      warn(`system calls have no names without an architecture: ${ARCHITECTURES.join(', ')}`);
    }
    const nameOfId = remembered(
      (number: number) =>
        arch && (syscallName(arch, number)?.replace(/^sys_/, '') ?? `unknown_${number}`),
    );
    const nameOfEvent = remembered((event: string) => event.replace(/^sys_(?:enter|exit)_/, ''));
    const naming = (of: string[]): ReturnType<typeof derive> =>
      derive({
        of,
        name: NAME,
        type: 'string',
        columns: isRaw ? ['id'] : [],
        value: (row) => (isRaw ? nameOfId(row.number('id')) : nameOfEvent(row.name)),
      });
    // With the call in the key, a task's last call is not ended by the next owner of its PID.
    const call = isRaw ? 'id' : NAME;
    return {
      stages: [
        ...(isRaw ? [] : [naming(NAMED)]),
        pair({
          name: 'spans',
          start: enter,
          end: { of: exit, keep: hasTimeline ? ['ret', 'common_comm'] : [] },
          key: ['common_pid', call],
        }),
        derive({ of: exit, name: 'failed', type: 'bool', value: HAS_FAILED }),
        histogram({ name: 'latency', of: 'spans' }),
        reduce({
          name: 'calls',
          by: call,
          of: {
            [enter]: { calls: 'count()' },
            [exit]: { errors: 'sum(failed)' },
            spans: { measured: 'count()', ...TIMING },
          },
        }),
        ...(isRaw ? [naming(['calls'])] : []),
      ],
      timeline: ['spans'],
      timelineStages: isRaw ? [naming(['spans'])] : [],
      tables: [
        {
          name: 'calls',
          title: 'System calls',
          columns: [text('name', NAME), id('id'), 'calls', 'errors', 'measured', ...TIMING_COLUMNS],
          rankedBy: 'total_ns',
          // The return from a signal handler has no number.
          keeps: (row) => row.id !== -1n || row.calls !== 0n,
        },
        histogramTable('latency', 'Time in a system call'),
      ],
    };
  },
};
