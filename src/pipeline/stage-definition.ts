// The public shape of a stage that a user writes.
import type { RecordBatch } from 'apache-arrow';
import type { DeclaredParameters, ParameterValues } from '../base/parameters.js';
import type { Loss } from '../engine/losses.js';
import type { EntityKind } from '../table/table.js';
import type { Entity } from './entity.js';

/** Some rows of one table. The batch is the stage's to keep. */
export interface EntityBatch
  extends Pick<Entity, 'table' | 'name' | 'kind' | 'label' | 'instance'> {
  readonly batch: RecordBatch;
}

export interface TableDefinition {
  /** Default: `'event'`. */
  readonly kind?: EntityKind;
  /** The type of each, such as `'int32'`, `'float64'`, `'string'` or `'list<uint64>'`. */
  readonly columns: Readonly<Record<string, string>>;
}

export interface StageContext<Values = ParameterValues<DeclaredParameters>, State = unknown> {
  readonly parameters: Values;
  /** What `initialize` returned. */
  readonly state: State;
  /** Passes on what is being processed. `rows` chooses among those of a batch. */
  send(input: Entity | EntityBatch | Loss, output?: string, rows?: Iterable<number>): void;
  /**
   * Adds a row to one of the stage's `tables`. A `common_` column that is left out is copied from
   * the entity that is being processed; any other is null.
   */
  emit(table: string, row: Readonly<Record<string, unknown>>, output?: string): void;
  warn(message: string): void;
}

type Needs = Readonly<Record<string, readonly string[] | '*'>>;
type Hook<Input extends unknown[], Values, State> = (
  ...values: [...Input, context: StageContext<Values, State>]
) => unknown;

interface SharedDefinition<Declared, Values, State> {
  readonly name: string;
  readonly parameters?: Declared;
  /** For each pattern of tables, the columns that it reads. Default: all that reaches it. */
  readonly needs?: Needs | ((parameters: Values) => Needs);
  /** Besides `default`. */
  readonly outputs?: readonly string[];
  /** The tables that it emits. */
  readonly tables?: Readonly<Record<string, TableDefinition>>;
  /**
   * For a stage that keeps no state: the `import.meta.url` of a module that exports it. It then
   * runs in the workers, if only such stages stand between it and the captures.
   */
  readonly workerModule?: string;
  /** The files and folders that it uses by itself, so that pipelines run in the right order. */
  readonly reads?: (parameters: Values) => readonly string[];
  readonly writes?: (parameters: Values) => readonly string[];
  readonly initialize?: (context: StageContext<Values, undefined>) => State | Promise<State>;
  /** Asks for the notices of loss. They then go on only if they are sent. */
  readonly onLoss?: Hook<[loss: Loss], Values, State>;
  readonly finalize?: Hook<[], Values, State>;
  /** Called if the run fails at any time after `initialize` has returned. */
  readonly abort?: Hook<[], Values, State>;
}

export interface EntityStageDefinition<Declared extends DeclaredParameters, State>
  extends SharedDefinition<Declared, ParameterValues<Declared>, State> {
  readonly takes?: 'entities';
  /** Gets one entity after another, in merged order. A promise holds back the next. */
  readonly process: Hook<[entity: Entity], ParameterValues<Declared>, State>;
}

export interface BatchStageDefinition<Declared extends DeclaredParameters, State>
  extends SharedDefinition<Declared, ParameterValues<Declared>, State> {
  readonly takes: 'batches';
  /** The batches of one table come in time order. A promise holds back the next. */
  readonly process: Hook<[batch: EntityBatch], ParameterValues<Declared>, State>;
}

export type StageDefinition =
  | EntityStageDefinition<DeclaredParameters, unknown>
  | BatchStageDefinition<DeclaredParameters, unknown>;
