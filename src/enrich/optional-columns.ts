// All that `resolve` and `stacks` do to a table. It is loaded only if one of them is on.

import type { SliceRows } from '../engine/slice-task.js';
import type { PlannedColumn } from '../format/copy-plan.js';
import type { EventFormat, EventSource } from '../format/event-format.js';
import type { CaptureData } from '../input/capture.js';
import type { AddedColumn } from './added-column.js';
import { labelColumns } from './label-columns.js';
import type { Enrichment } from './options.js';
import type { KernelNames } from './print/kernel-names.js';
import { recordRoleOf, recordRoles } from './record-roles.js';
import { SliceStacks } from './slice-stacks.js';
import { stackColumns } from './stack-columns.js';
import { STACK_TABLES, stackRoleOf } from './stack-linker.js';

export class OptionalColumns {
  readonly #capture: CaptureData;
  readonly #enrichment: Enrichment;
  readonly #names: KernelNames;
  readonly #stacks: SliceStacks | null;

  constructor(capture: CaptureData, enrichment: Enrichment, names: KernelNames) {
    this.#capture = capture;
    this.#enrichment = enrichment;
    this.#names = names;
    const mayHaveStacks = capture.events.some(({ table }) => STACK_TABLES.includes(table));
    this.#stacks =
      enrichment.stacks && mayHaveStacks
        ? new SliceStacks(recordRoles(capture), capture.isBigEndian)
        : null;
  }

  columnsOf(format: EventFormat, planned: readonly PlannedColumn[]): AddedColumn[] {
    const { resolve, stacks } = this.#enrichment;
    const columnNames = new Map(
      planned.flatMap(({ field, schema }) => (field ? [[field, schema.name] as const] : [])),
    );
    const getsStacks = stacks && stackRoleOf(format).mayOwn;
    return [
      ...(resolve ? labelColumns(format, columnNames, this.#names) : []),
      ...(getsStacks ? stackColumns(this.#capture, resolve ? this.#names : null) : []),
    ];
  }

  /** Whether the event is a stack, whose table then keeps only the rows that no event took. */
  isMoved(event: EventSource): boolean {
    return this.#stacks !== null && recordRoleOf(event, this.#capture.longBytes).frames !== null;
  }

  /** Valid until the next call. */
  stacksOf({ job, slice }: SliceRows): SliceStacks | null {
    this.#stacks?.load(job, slice);
    return this.#stacks;
  }
}
