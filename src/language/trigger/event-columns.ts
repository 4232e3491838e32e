// Which columns of each event a program needs, and how they get to the places that its code reads.

import { remembered } from '../../base/remembered.js';
import type { EventDecoder } from '../../engine/ordered.js';
import type { Projection } from '../../enrich/event-tables.js';
import { layoutOfColumns, recordColumn } from '../../format/copy-plan.js';
import type { EventSource } from '../../format/event-format.js';
import { CPU, TIME } from '../filter/fields.js';
import type { Compiler } from './compiler.js';
import { isStack } from './gate-code.js';

/** What the stack linker reads. Any record may lie between an event and a stack, and so own it. */
const LINKED_COLUMNS = /^(?:common_(?:timestamp|cpu|flags|pid)|parent_ip)$/;

/** With `writesTables`, an event that may be written has all its columns. */
export function programProjection(compiler: Compiler, writesTables: boolean): Projection {
  const decoder = programDecoder(compiler, false);
  return (event) => {
    if (writesTables && compiler.mayWrite(event)) return () => true;
    const needed = decoder.layoutFor(event)?.schema.columns;
    return needed ? (name) => needed.some((column) => column.name === name) : null;
  };
}

/** With `hasRecords`, an event that may be written has its bytes as a last column. */
export function programDecoder(compiler: Compiler, hasRecords: boolean): EventDecoder {
  const layoutFor = remembered((event: EventSource) => {
    const { usesStacks } = compiler;
    if (!compiler.needs(event) && !usesStacks) return null;
    const indexes = new Set(compiler.needs(event) ? compiler.codeOf(event).columns : []);
    const record = hasRecords && compiler.mayWrite(event) ? [recordColumn('record')] : [];
    if (record.length > 0) indexes.add(TIME.column);
    // A batch needs some column.
    if (record.length > 0 || indexes.size === 0) indexes.add(CPU.column);
    const isLinked = (name: string): boolean =>
      LINKED_COLUMNS.test(name) || (name === 'caller' && isStack(event));
    const columns = compiler.facts
      .fieldsOf(event)
      .planned.filter(
        ({ schema }, index) => indexes.has(index) || (usesStacks && isLinked(schema.name)),
      );
    return layoutOfColumns([...columns, ...record]);
  });
  return { layoutFor };
}
