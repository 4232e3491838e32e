// Stages that choose among entities, and change none.

import { invalidArgument, misuse } from '../../base/error.js';
import { readParameters } from '../../base/parameters.js';
import { EARLIEST_TIME, LATEST_TIME } from '../../base/time.js';
import { isRecord } from '../../base/validate.js';
import { Outbox } from '../../engine/outbox.js';
import { keepTables, pick, Times } from '../../table/ordered-batch.js';
import { hasTime } from '../../table/table.js';
import { DEFAULT_OUTPUT, holdsFunction, matcherOf, type Stage, stageOf } from '../stage.js';
import {
  CONDITION,
  type Condition,
  eachRow,
  needsOfCondition,
  type Patterns,
  readCondition,
  readWithFilter,
  testerOf,
} from './conditions.js';

/** Keeps just the entities that meet a condition. */
export function select(parameters: Condition): Stage {
  const condition = readWithFilter('select', CONDITION, parameters, 'where');
  return stageOf({
    name: 'select',
    hasEffects: holdsFunction(parameters),
    needs: needsOfCondition(condition),
    isTransparent: condition.of,
    create(port) {
      const outbox = new Outbox();
      const [tester, isNamed] = [testerOf(condition, port), matcherOf(condition.of)];
      return {
        process(batch) {
          const named = keepTables(batch, isNamed);
          if (!condition.where) return port.send(named);
          const tests = named.parts.map(tester);
          outbox.begin(named);
          eachRow(named, (position, index, row) => tests[index]?.(row) && outbox.keep(position));
          port.send(outbox.finish());
        },
      };
    },
  });
}

/** Sends each entity to the first output whose condition it meets, or else on as before. */
export function split(outputs: Readonly<Record<string, Condition | Patterns>>): Stage {
  if (!isRecord(outputs)) throw invalidArgument('what split is given', 'an object', outputs);
  const names = Object.keys(outputs);
  const conditions = names.map((name) =>
    readCondition(`the output ${name} of split`, outputs[name]),
  );
  return stageOf({
    name: 'split',
    hasEffects: holdsFunction(outputs),
    needs: conditions.flatMap((condition) => needsOfCondition(condition)),
    isTransparent: true,
    outputs: names,
    create(port) {
      const targets = [...names, DEFAULT_OUTPUT];
      const testers = conditions.map((condition) => testerOf(condition, port));
      const outboxes = targets.map(() => new Outbox());
      return {
        process(batch) {
          const tests = batch.parts.map((part) => testers.map((tester) => tester(part)));
          for (const outbox of outboxes) outbox.begin(batch);
          eachRow(batch, (position, index, row) => {
            let target = 0;
            while (target < names.length && !tests[index][target]?.(row)) target++;
            outboxes[target].keep(position);
          });
          for (const [index, name] of targets.entries()) port.send(outboxes[index].finish(), name);
        },
      };
    },
  });
}

export interface CropParameters {
  /** Default: the beginning. */
  readonly start?: Condition | Patterns;
  /** Default: the end. */
  readonly end?: Condition | Patterns;
  /** Keep every such stretch, and not just the first. */
  readonly repeat?: boolean;
}

const CROP = {
  start: { type: 'object', default: null, help: 'the entity with which a stretch begins' },
  end: { type: 'object', default: null, help: 'the entity with which it ends' },
  repeat: { type: 'boolean', default: false, help: 'keep every stretch' },
} as const;

/** Keeps what lies from a start through the next end. */
export function crop(parameters: CropParameters): Stage {
  const [start, end] = (['start', 'end'] as const).map((side) => {
    const given = parameters?.[side];
    return given === undefined ? null : readCondition(`the ${side} of crop`, given);
  });
  const { repeat } = readParameters('crop', CROP, { ...parameters, start, end });
  return stageOf({
    name: 'crop',
    hasEffects: holdsFunction(parameters),
    needs: [start, end].flatMap((condition) => (condition ? needsOfCondition(condition) : [])),
    isTransparent: true,
    create(port) {
      const outbox = new Outbox();
      const testers = [start, end].map((condition) => testerOf(condition, port));
      let isInside = start === null;
      let hasStarted = isInside;
      return {
        process(batch) {
          if (hasStarted && !isInside && !repeat) return;
          const [starts, ends] = testers.map((tester) => batch.parts.map(tester));
          outbox.begin(batch);
          eachRow(batch, (position, index, row) => {
            if (isInside) {
              outbox.keep(position);
              isInside = !ends[index]?.(row);
            } else if ((repeat || !hasStarted) && starts[index]?.(row)) {
              outbox.keep(position);
              isInside = hasStarted = true;
            }
          });
          port.send(outbox.finish());
        },
        finalize() {
          if (!hasStarted) port.warn('its start never came, so nothing was kept');
        },
      };
    },
  });
}

export interface WindowParameters {
  /** The first time kept: nanoseconds, or text such as `'12.5'` (seconds) or `'3ms'`. */
  readonly from?: bigint | string;
  /** The last time kept. */
  readonly to?: bigint | string;
  /** Count from the first entity that reaches the stage. */
  readonly relative?: boolean;
}

const WINDOW = {
  from: { type: 'time', default: null, help: 'the first time to keep' },
  to: { type: 'time', default: null, help: 'the last time to keep' },
  relative: { type: 'boolean', default: false, help: 'count from the first entity' },
} as const;

/** Keeps the entities within a time. Results, which have no time, all pass. */
export function timeWindow(parameters: WindowParameters): Stage {
  const { from, to, relative } = readParameters('timeWindow', WINDOW, parameters);
  if (from !== null && to !== null && from > to) {
    throw misuse('timeWindow: `to` is earlier than `from`');
  }
  return stageOf({
    name: 'timeWindow',
    needs: [],
    isTransparent: true,
    create(port) {
      let zero = relative ? null : 0n;
      return {
        process(batch) {
          const isTimed = batch.parts.map(({ table }) => hasTime(table));
          const firstTimed = batch.order.findIndex((index) => isTimed[index]);
          if (firstTimed < 0) return port.send(batch);
          const times = new Times(batch);
          zero ??= times.at(firstTimed);
          const sinceFirst = times.since(from === null ? EARLIEST_TIME : zero + from);
          const sinceLast = times.since(to === null ? LATEST_TIME : zero + to);
          const kept: number[] = [];
          eachRow(batch, (at, index) => {
            if (!isTimed[index] || (sinceFirst(at) >= 0 && sinceLast(at) <= 0)) kept.push(at);
          });
          port.send(pick(batch, kept));
        },
      };
    },
  });
}
