// Runs a stage that a user wrote.

import { invalidArgument, misuse, type RingmillError } from '../base/error.js';
import { remembered } from '../base/remembered.js';
import { suggestion } from '../base/text.js';
import { isTurnDue } from '../base/turns.js';
import type { Loss } from '../engine/losses.js';
import type { Operator } from '../engine/operator.js';
import { Outbox } from '../engine/outbox.js';
import type { Cells } from '../table/cells.js';
import { sortByTime } from '../table/ordered-batch.js';
import { packColumns, readColumns } from '../table/packed.js';
import type { Value } from '../table/schema.js';
import { NO_ORIGIN, type OrderedBatch, type Table } from '../table/table.js';
import { TableBuilder } from '../table/table-builder.js';
import { Cursor, type Entity } from './entity.js';
import { DEFAULT_OUTPUT, isNamed, type Need, type Port } from './stage.js';
import type { EntityBatch, StageContext, StageDefinition } from './stage-definition.js';

// A user's stage may take a millisecond for each entity, or a few nanoseconds.
const ENTITIES_PER_CLOCK_READ = 128;

interface CustomStage {
  readonly definition: StageDefinition;
  readonly parameters: StageContext['parameters'];
  readonly tables: readonly Table[];
  /** Null for whatever reaches it. */
  readonly needs: readonly Need[] | null;
}

type Input = Entity | EntityBatch | Loss;
type ArrowCode = typeof import('../table/arrow.js');

function unknownName(what: string, name: string, names: readonly string[]): RingmillError {
  return misuse(`it declares no ${what} "${name}"${suggestion(String(name), names)}`);
}

/** Calls `step` until it gives no promise. Where it never does, neither does this. */
function untilDone(step: () => Promise<unknown> | undefined): Promise<void> | undefined {
  const first = step();
  const finish = async (): Promise<void> => {
    for (let waiting = first; waiting; waiting = step()) await waiting;
  };
  return first && finish();
}

export class CustomOperator implements Operator {
  readonly onLoss?: Operator['onLoss'];
  readonly #port: Port;
  readonly #stage: CustomStage;
  readonly #arrow: ArrowCode | null;
  readonly #context: { -readonly [Key in keyof StageContext]: StageContext[Key] };
  readonly #outboxes = new Map<string, Outbox>();
  readonly #isOwn: (table: Table) => boolean;
  readonly #builderOf = remembered((_outbox: Outbox) =>
    remembered((name: string) =>
      remembered((origin: Table['origin']) => {
        const table = { ...this.#tableOf(name), origin };
        const isCommon = table.schema.columns.map((column) => column.name.startsWith('common_'));
        return { builder: new TableBuilder(table), isCommon };
      }),
    ),
  );
  /** For each column of the row that is being emitted: its value, or the cells to copy it from. */
  readonly #rowValues: Value[] = [];
  readonly #rowSources: (Cells | null)[] = [];
  #input: Input | null = null;
  #origin = NO_ORIGIN;
  /** Where the entity stands in its batch, or where the rows of the batch do. */
  #position = 0;
  #batchPositions: (() => number[]) | null = null;

  static async create(port: Port, stage: CustomStage): Promise<CustomOperator> {
    const arrow = stage.definition.takes === 'batches' ? await import('../table/arrow.js') : null;
    const operator = new CustomOperator(port, stage, arrow);
    const context = operator.#context;
    context.state = await stage.definition.initialize?.(context as never);
    operator.#flush();
    return operator;
  }

  private constructor(port: Port, stage: CustomStage, arrow: ArrowCode | null) {
    const { definition, parameters, needs } = stage;
    this.#port = port;
    this.#stage = stage;
    this.#arrow = arrow;
    this.#isOwn = remembered((table: Table) => !needs || isNamed(needs, table));
    for (const output of definition.outputs ?? []) this.#outboxes.set(output, new Outbox());
    const passes = (table: Table): boolean => !this.#isOwn(table) && port.passes(table);
    this.#outboxes.set(DEFAULT_OUTPUT, new Outbox(passes));
    this.#context = {
      parameters,
      state: undefined,
      send: (input, output = DEFAULT_OUTPUT, rows) => this.#send(input, output, rows),
      emit: (table, row, output = DEFAULT_OUTPUT) => this.#emit(table, row, output),
      warn: (message) => port.warn(String(message)),
    };
    if (!definition.onLoss) return;
    this.onLoss = async (loss) => {
      this.#input = loss;
      await definition.onLoss?.(loss, this.#context);
      this.#flush();
    };
  }

  process(batch: OrderedBatch): void | Promise<void> {
    for (const outbox of this.#outboxes.values()) outbox.begin(batch);
    const step = this.#arrow ? this.#batchSteps(batch, this.#arrow) : this.#entitySteps(batch);
    const waiting = untilDone(step);
    return waiting ? waiting.then(() => this.#flush()) : this.#flush();
  }

  async finalize(): Promise<void> {
    await this.#stage.definition.finalize?.(this.#context);
    this.#flush();
  }

  async abort(): Promise<void> {
    await this.#stage.definition.abort?.(this.#context);
  }

  #call(input: Entity | EntityBatch): Promise<unknown> | undefined {
    this.#input = input;
    const result = this.#stage.definition.process(input as never, this.#context);
    return result instanceof Promise ? result : undefined;
  }

  #dueTurn(): Promise<void> | undefined {
    return isTurnDue() ? this.#port.takeTurn?.() : undefined;
  }

  #entitySteps(batch: OrderedBatch): () => Promise<unknown> | undefined {
    const { parts, order } = batch;
    const cursors = parts.map((part) => (this.#isOwn(part.table) ? new Cursor(part) : null));
    const rows = new Uint32Array(parts.length);
    let next = 0;
    let passCount = 0;
    return () => {
      while (next < order.length) {
        const turn = ++passCount % ENTITIES_PER_CLOCK_READ === 0 ? this.#dueTurn() : undefined;
        if (turn) return turn;
        const position = next++;
        const cursor = cursors[order[position]];
        if (cursor === null) continue;
        this.#position = position;
        this.#origin = cursor.part.table.origin;
        const waiting = this.#call(cursor.at(rows[order[position]]++));
        if (waiting) return waiting;
      }
    };
  }

  #batchSteps(
    { parts, order }: OrderedBatch,
    arrow: ArrowCode,
  ): () => Promise<unknown> | undefined {
    let next = 0;
    return () => {
      while (next < parts.length) {
        const turn = this.#dueTurn();
        if (turn) return turn;
        const index = next++;
        const { table: own, rowCount, columns: lent } = parts[index];
        if (!this.#isOwn(own)) continue;
        // The stage may keep the batch. A source then reuses no memory, but `pair` still does.
        const columns = own.isMade ? readColumns(packColumns(rowCount, lent)) : lent;
        const { table, name, kind, origin, schema } = own;
        const recordBatch = arrow.toRecordBatch(arrow.toArrowSchema(schema), rowCount, columns);
        let positions: number[] | undefined;
        this.#batchPositions = () => {
          positions ??= [...order.keys()].filter((position) => order[position] === index);
          return positions;
        };
        this.#position = Math.max(order.length - 1, 0);
        this.#origin = origin;
        const { label, instance } = origin;
        const waiting = this.#call({ table, name, kind, label, instance, batch: recordBatch });
        if (waiting) return waiting;
      }
    };
  }

  #outboxOf(output: string): Outbox {
    const outbox = this.#outboxes.get(output);
    if (!outbox) throw unknownName('output', output, [...this.#outboxes.keys()]);
    return outbox;
  }

  #tableOf(name: string): Table {
    const { tables } = this.#stage;
    const table = tables.find((other) => other.name === name);
    const names = tables.map((other) => other.name);
    if (!table) throw unknownName('table', name, names);
    return table;
  }

  #send(input: Input, output: string, rows?: Iterable<number>): void {
    const outbox = this.#outboxOf(output);
    if (input !== this.#input) {
      throw misuse('it can send only what it is processing; to add a row later, emit it');
    }
    if (input instanceof Cursor) {
      outbox.keep(this.#position);
    } else if ('batch' in input) {
      const positions = this.#batchPositions?.() ?? [];
      for (const row of rows ?? positions.keys()) {
        if (positions[row] === undefined) throw invalidArgument('a row', 'in the batch', row);
        outbox.keep(positions[row]);
      }
    } else {
      this.#port.send(input as Loss, output);
    }
  }

  #emit(table: string, row: Readonly<Record<string, unknown>>, output: string): void {
    const outbox = this.#outboxOf(output);
    const { builder, isCommon } = this.#builderOf(outbox)(table)(this.#origin);
    const { columns } = builder.table.schema;
    const cursor = this.#input instanceof Cursor ? this.#input : null;
    const entityRow = cursor?.row ?? 0;
    const values = this.#rowValues;
    const sources = this.#rowSources;
    let givenCount = 0;
    // All is checked first: a stage may catch the error, and go on.
    for (let index = 0; index < columns.length; index++) {
      const { name, value: type, isList } = columns[index];
      const given = row[name];
      if (given !== undefined) givenCount++;
      const cells = cursor && given === undefined && isCommon[index] ? cursor.cellsOf(name) : null;
      sources[index] = cells?.type === type && cells.column.isList === isList ? cells : null;
      if (!sources[index])
        values[index] = builder.checked(index, cells ? cells.value(entityRow) : given);
    }
    for (const _ in row) givenCount--;
    if (givenCount < 0) {
      const names = columns.map(({ name }) => name);
      const stray = Object.keys(row).find((key) => !names.includes(key));
      if (stray !== undefined) throw unknownName('column', stray, names);
    }
    outbox.addRow(builder, this.#position);
    for (let index = 0; index < columns.length; index++) {
      const cells = sources[index];
      if (cells) builder.columns[index].addFrom(cells, entityRow);
      else builder.columns[index].addValue(values[index]);
    }
  }

  #flush(): void {
    const tookBatches = this.#batchPositions !== null;
    this.#input = this.#batchPositions = null;
    this.#origin = NO_ORIGIN;
    this.#position = 0;
    for (const [output, outbox] of this.#outboxes) {
      // Batches were taken a table at a time, so the order across tables has to be restored.
      if (tookBatches) outbox.restoreOrder();
      const batch = outbox.finish();
      const hasNewRows = batch.parts.some(({ table }) =>
        this.#stage.tables.some(({ schema }) => schema === table.schema),
      );
      this.#port.send(tookBatches && hasNewRows ? sortByTime(batch) : batch, output);
    }
  }
}
