// A column that is worked out from decoded rows, rather than copied from the records.

import type { PlannedColumn } from '../format/copy-plan.js';
import type { ColumnBuilder } from '../table/column-builder.js';
import type { ColumnType } from '../table/schema.js';
import type { RawRecords } from './print/raw-records.js';
import type { RecordCursor } from './print/record.js';
import type { SliceStacks } from './slice-stacks.js';

/** The rows of one batch. Their bytes are there only for a column that `needsRecords`. */
export interface BatchRows extends RawRecords {
  /** It has loaded `bytes`. */
  readonly cursor: RecordCursor;
  readonly stacks: SliceStacks | null;
  note(warning: string): void;
}

export interface AddedColumn extends ColumnType {
  readonly name: string;
  readonly needsRecords: boolean;
  fill(rows: BatchRows, builder: ColumnBuilder): void;
  /** The same column as a step of a copy plan, if the addon can fill it. */
  plan?(name: string): PlannedColumn;
  /** What the summary is to say once the table has a row. */
  warning?(): string | null;
}

export const TEXT: ColumnType = { value: 'string', isList: false };
