import type { Entity } from '../../../pipeline/entity.js';
import { derive } from '../../../pipeline/stages/derive.js';
import { histogram } from '../../../pipeline/stages/histogram.js';
import { pair } from '../../../pipeline/stages/pair.js';
import { reduce } from '../../../pipeline/stages/reduce.js';
import type { Definition } from '../definition.js';
import { histogramTable, id, TIMING, TIMING_COLUMNS, text } from '../parts.js';

const HARD = ['irq:irq_handler_entry', 'irq:irq_handler_exit'];
const SOFT = ['irq:softirq_entry', 'irq:softirq_exit'];
const SOFT_NAMES = 'HI TIMER NET_TX NET_RX BLOCK IRQ_POLL TASKLET SCHED HRTIMER RCU'.split(' ');
const FORMULAS = { count: 'count()', ...TIMING };

const softName = (row: Entity): string | null => SOFT_NAMES[row.number('vec')] ?? null;

export const irq: Definition = {
  name: 'irq',
  help: 'time per interrupt handler and soft interrupt',
  needs: [HARD, SOFT],
  recordFlags: "-e 'irq_handler_*' -e softirq_entry -e softirq_exit",
  track: 'cpu',
  plan({ has }) {
    const hard = [
      pair({
        name: 'hard',
        start: { of: HARD[0], keep: 'name' },
        end: HARD[1],
        key: 'irq',
        perCpu: true,
      }),
      histogram({ name: 'handler_times', of: 'hard' }),
      reduce({ name: 'handlers', by: ['irq', 'name'], of: { hard: FORMULAS } }),
    ];
    const naming = { name: 'name', type: 'string', columns: 'vec', value: softName };
    const soft = [
      pair({ name: 'soft', start: SOFT[0], end: SOFT[1], key: 'vec', perCpu: true }),
      histogram({ name: 'softirq_times', of: 'soft' }),
      reduce({ name: 'softirqs', by: 'vec', of: { soft: FORMULAS } }),
      derive({ of: 'softirqs', ...naming }),
    ];
    const figures = [text('name'), 'count', ...TIMING_COLUMNS];
    return {
      stages: [...(HARD.every(has) ? hard : []), ...(SOFT.every(has) ? soft : [])],
      timeline: ['hard', 'soft'],
      timelineStages: [derive({ of: 'soft', ...naming })],
      tables: [
        {
          name: 'handlers',
          title: 'Interrupt handlers',
          columns: [id('irq'), ...figures],
          rankedBy: 'total_ns',
        },
        {
          name: 'softirqs',
          title: 'Soft interrupts',
          columns: [id('vec'), ...figures],
          rankedBy: 'total_ns',
        },
        histogramTable('handler_times', 'Time in a handler'),
        histogramTable('softirq_times', 'Time in a soft interrupt'),
      ],
    };
  },
};
