// The tables of an explanation.

import type { ResultTable } from '../analyze/collect.js';
import { amount, id, nameInUnit, text, time } from '../analyze/columns.js';
import type { Cell, ResultColumn } from '../analyze/definition.js';
import type { Inquiry } from './inquiry.js';
import type { Surroundings } from './surroundings.js';

type Value = number | bigint | string | null | undefined;

const detail = (column: ResultColumn): ResultColumn => ({ ...column, isDetail: true });

const WAIT_COLUMNS = [
  ...[id('rank'), id('pid'), text('comm'), id('prio'), id('cpu'), time('start')],
  ...[amount('latency_ns'), amount('timer_late_ns'), id('is_clipped'), text('after')],
  ...[amount('sleep_ns'), id('idle_cpu'), amount('idle_cpu_ns')].map(detail),
];
const CAUSE_COLUMNS = [
  ...[id('rank'), text('kind'), text('name'), id('pid'), amount('time_ns')],
  ...[id('prio'), id('cpu')],
];
const WAKER_COLUMNS = [
  ...[id('rank'), id('depth'), id('pid'), text('comm'), text('context'), time('time')],
  ...[id('cpu'), text('interrupt')],
];

export function tablesOf(
  { offsets, context }: Inquiry,
  all: readonly Surroundings[],
): ResultTable[] {
  const tableOf = (
    [name, title]: [string, string],
    given: readonly ResultColumn[],
    rowsOf: (surroundings: Surroundings) => Value[][],
  ): ResultTable => {
    const { clockUnit } = context.instance;
    const columns = given.map((column) => ({
      ...column,
      name: nameInUnit(column.name, clockUnit),
    }));
    const rows = all.flatMap((one, at) => rowsOf(one).map((values) => [at + 1, ...values]));
    const cellOf = (value: Value): Cell =>
      typeof value === 'number' ? BigInt(value) : (value ?? null);
    const rowAt = (row: number): Record<string, Cell> =>
      Object.fromEntries(columns.map((column, at) => [column.name, cellOf(rows[row][at])]));
    return { name, title, columns, isHistogram: false, rowCount: rows.length, rowAt };
  };
  return [
    tableOf(['waits', 'Waits for a CPU'], WAIT_COLUMNS, ({ wait, otherCpus: [other] }) => {
      const { pid, comm, prio, cpu, start, readyAt, end, sleep } = wait;
      const idle = other?.time > 0 ? other : undefined;
      return [
        [
          ...[pid, comm, prio, cpu, offsets.timeOf(start), end - start],
          wait.knowsTimer ? readyAt - start : null,
          Number(wait.cutBy !== null),
          wait.isPreempted ? 'preempted' : sleep?.state,
          sleep && !sleep.isClipped ? readyAt - sleep.start : null,
          ...[idle?.cpu, idle?.time],
        ],
      ];
    }),
    tableOf(['causes', 'Where the time of each wait went'], CAUSE_COLUMNS, ({ causes }) =>
      causes.map((cause) => [cause.kind, cause.name, cause.pid, cause.time, cause.prio, cause.cpu]),
    ),
    tableOf(['wakers', 'Who woke the thread, and who had woken them'], WAKER_COLUMNS, ({ wait }) =>
      wait.wakers.map((waker, depth) => [
        ...[depth + 1, waker.pid, waker.comm, waker.context, offsets.timeOf(waker.time)],
        ...[waker.cpu, waker.interrupt],
      ]),
    ),
  ];
}
