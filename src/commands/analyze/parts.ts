// Stages that several analyses share.
import { Outbox } from '../../engine/outbox.js';
import { ROOT, type StackTree } from '../../enrich/stack-tree.js';
import { matcherOf, needsOf, type Stage, stageOf } from '../../pipeline/stage.js';
import { eachRow } from '../../pipeline/stages/conditions.js';
import { Groups } from '../../pipeline/stages/groups.js';
import { sort } from '../../pipeline/stages/sort.js';
import { integerCells, scalarCells } from '../../table/cells.js';
import { keepTables, sendRowsOf } from '../../table/ordered-batch.js';
import { columnOf } from '../../table/schema.js';
import { CPU_COLUMN, madeTable } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import { Texts } from '../../table/texts.js';
import { grown } from '../../table/words.js';
import type { AnalysisContext } from './definition.js';

export const USUAL_WORST_COUNT = 20;
const STACKS = madeTable('stacks', 'counter', [
  columnOf('weight', 'int64'),
  columnOf('stack', 'string'),
]);

/** Makes the table `worst`. */
export function worstCases(
  { limit = USUAL_WORST_COUNT }: AnalysisContext,
  of: string,
  by: string,
): Stage {
  return sort({ name: 'worst', of, by, descending: true, ...(limit > 0 && { limit }) });
}

/**
 * Fills `tree`, and makes the table `stacks`. With no `weight`, each stack counts as 1. If `of` has
 * several events, each has its stacks under its own name.
 */
export function sumStacks(
  tree: StackTree,
  of: readonly string[],
  columns: readonly string[],
  root: string,
  weight: string | null,
): Stage {
  return stageOf({
    name: 'stacks',
    needs: needsOf(of, [columns, root, weight ?? []].flat()),
    madeTables: [STACKS.name],
    create(port) {
      const isOwn = matcherOf(of);
      return {
        process(batch) {
          for (const part of batch.parts.filter(({ table }) => isOwn(table))) {
            const top = of.length > 1 ? tree.childOf(ROOT, tree.names.idOf(part.table.name)) : ROOT;
            tree.addStacks(
              part,
              columns,
              root,
              weight === null ? null : integerCells(part, weight),
              top,
            );
          }
          port.send(keepTables(batch, port.passes));
        },
        *finalize() {
          const nodes = [...tree.weights.keys()].filter((node) => tree.weights[node] > 0);
          yield* sendRowsOf(
            STACKS,
            nodes.length,
            (index) => [tree.weights[nodes[index]], tree.pathOf(nodes[index])],
            port.send,
          );
        },
      };
    },
  });
}

export interface StreakParameters {
  /** A streak is a task's events of one name, with no other of these between them. */
  readonly among: readonly string[];
  /** For some of those events, the table that gets a row for each streak. */
  readonly tables: Readonly<Record<string, string>>;
}

/** Passes the events on, and notes the task of each streak. */
export function streaks({ among, tables }: StreakParameters): Stage {
  const columns = [
    columnOf('common_pid', 'int32'),
    columnOf('common_comm', 'string'),
    columnOf(CPU_COLUMN, 'uint16'),
  ];
  const names = columns.map(({ name }) => name);
  return stageOf({
    name: 'streaks',
    needs: needsOf(among, names),
    madeTables: Object.values(tables),
    create(port) {
      const isAmong = matcherOf(among);
      const outbox = new Outbox((table) => port.passes(table) || isAmong(table));
      const builders = new Map(
        Object.entries(tables).map(([event, name]) => [
          event,
          new TableBuilder(madeTable(name, 'event', columns)),
        ]),
      );
      const [tasks, events] = [new Groups([['pid', 'common_pid']]), new Texts()];
      /** For each task: 1 more than the number of its last event's name. */
      let lastEvents = new Int32Array();
      return {
        process(batch) {
          const bound = batch.parts.map((part) => {
            if (!isAmong(part.table)) return null;
            const { name } = part.table;
            const cells = names.map((column) => scalarCells(part, column, null));
            return {
              cells,
              ids: tasks.idsOf(part).slice(),
              event: events.idOf(name) + 1,
              builder: builders.get(name),
            };
          });
          lastEvents = grown(lastEvents, tasks.count);
          outbox.begin(batch);
          eachRow(batch, (position, index, row) => {
            const part = bound[index];
            if (!part || lastEvents[part.ids[row]] === part.event) return;
            lastEvents[part.ids[row]] = part.event;
            if (!part.builder) return;
            outbox.addRow(part.builder, position);
            for (let at = 0; at < names.length; at++)
              part.builder.columns[at].addFrom(part.cells[at], row);
          });
          port.send(outbox.finish());
        },
      };
    },
  });
}
