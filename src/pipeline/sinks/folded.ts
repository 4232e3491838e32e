import { readParameters } from '../../base/parameters.js';
import type { Operator } from '../../engine/operator.js';
import { StackTree } from '../../enrich/stack-tree.js';
import { PendingFile } from '../../output/pending-file.js';
import { integerCells } from '../../table/cells.js';
import { columnIndexOf } from '../../table/table.js';
import { type Port, type Stage, stageOf } from '../stage.js';
import { OF } from '../stages/conditions.js';
import { FILE, isTaken, SINK, type SinkParameters, sinkPlan } from './sink.js';

export interface WriteFoldedStacksParameters extends SinkParameters {
  readonly file: string;
  /** A list of addresses or of names, innermost first. Default: `'caller'`, of `kernel_stack`. */
  readonly column?: string;
  /** A column to add up. By default each stack counts as 1. */
  readonly weight?: string;
}

const FOLDED = {
  ...SINK,
  of: { ...OF, default: 'kernel_stack' },
  file: FILE,
  column: { type: 'string', default: 'caller', help: 'the stack' },
  weight: { type: 'string', default: null, help: 'a column to add up' },
} as const;

const TASK_COLUMN = 'common_comm';

/** Passes everything on, and writes the tree as it is when the input ends. */
export function foldedWriter(
  port: Port,
  tree: StackTree,
  file: string,
  overwrite: boolean,
): Operator {
  const pending = new PendingFile(file, { overwrite, inputIds: port.inputIds });
  return {
    process: (batch) => port.send(batch),
    *finalize() {
      for (const text of tree.folded()) {
        pending.write(text);
        yield;
      }
    },
    commit: () => pending.commit(),
    abort: () => pending.discard(),
  };
}

/** Writes a line for each distinct stack. Its task's name, where there is one, is the first frame. */
export function writeFoldedStacks(parameters: WriteFoldedStacksParameters): Stage {
  const { of, file, overwrite, column, weight } = readParameters(
    'writeFoldedStacks',
    FOLDED,
    parameters,
  );
  return stageOf({
    ...sinkPlan('writeFoldedStacks', of, file, [column, TASK_COLUMN, weight ?? []].flat()),
    create(port) {
      const tree = new StackTree();
      return {
        ...foldedWriter(port, tree, file, overwrite),
        process(batch) {
          for (const part of batch.parts.filter(({ table }) => isTaken(of, table))) {
            const root = columnIndexOf(part.table, TASK_COLUMN) < 0 ? null : TASK_COLUMN;
            tree.addStacks(
              part,
              [column],
              root,
              weight === null ? null : integerCells(part, weight),
            );
          }
          port.send(batch);
        },
      };
    },
  });
}
