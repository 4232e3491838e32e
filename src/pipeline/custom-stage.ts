// Stages that users write.
import { invalidArgument, misuse } from '../base/error.js';
import {
  checkDeclarations,
  type DeclaredParameters,
  type GivenParameters,
  type ParameterValues,
  readParameters,
} from '../base/parameters.js';
import { isRecord } from '../base/validate.js';
import { type ColumnSchema, columnOf, VALUE_TYPES, type ValueType } from '../table/schema.js';
import { ENTITY_KINDS, madeTable, type Table, TIME_COLUMN, timeColumn } from '../table/table.js';
import { CustomOperator } from './custom-operator.js';
import { checkTableName, type Need, type Stage, stageOf } from './stage.js';
import type {
  BatchStageDefinition,
  EntityStageDefinition,
  StageDefinition,
  TableDefinition,
} from './stage-definition.js';

const HOOK = { type: 'function', default: null, help: '' } as const;
const DEFINITION = {
  name: { type: 'string', help: 'what messages call it' },
  parameters: { type: 'object', default: {}, help: '' },
  outputs: { type: 'strings', default: [], help: '' },
  tables: { type: 'object', default: {}, help: '' },
  takes: { type: 'string', default: 'entities', choices: ['entities', 'batches'], help: '' },
  workerModule: { type: 'string', default: null, help: '' },
  process: { type: 'function', help: 'what it does with each entity or batch' },
  initialize: HOOK,
  onLoss: HOOK,
  finalize: HOOK,
  abort: HOOK,
  reads: HOOK,
  writes: HOOK,
} as const;

export function columnOfType(owner: string, name: string, type: string): ColumnSchema {
  const [, item] = /^list<(.*)>$/.exec(type) ?? [];
  const value = (item ?? type) as ValueType;
  const isKnown = VALUE_TYPES.includes(value) && item !== 'binary' && item !== 'float64';
  const what = `${owner}: the type of the column "${name}"`;
  if (!isKnown) throw invalidArgument(what, `one of ${VALUE_TYPES.join(', ')}, or list<…>`, type);
  if (name !== TIME_COLUMN) return columnOf(name, value, item !== undefined);
  if (type !== 'int64') throw invalidArgument(what, 'int64', type);
  return timeColumn();
}

function tableOf(owner: string, name: string, definition: TableDefinition): Table {
  const declared = {
    kind: { type: 'string', choices: ENTITY_KINDS, default: 'event', help: '' },
    columns: { type: 'object', help: 'the type of each column' },
  } as const;
  const { kind, columns } = readParameters(`the table ${name} of ${owner}`, declared, definition);
  const schemas = Object.entries(columns).map(([column, type]) =>
    columnOfType(owner, column, String(type)),
  );
  return madeTable(checkTableName(owner, name), kind as Table['kind'], schemas);
}

function readNeeds(owner: string, needs: unknown): Need[] | null {
  if (needs === undefined) return null;
  if (!isRecord(needs)) throw invalidArgument(`${owner}: needs`, 'an object', needs);
  return Object.entries(needs).map(([pattern, columns]) => {
    if (columns === '*') return { pattern, columns: null };
    if (Array.isArray(columns) && columns.every((name) => typeof name === 'string')) {
      return { pattern, columns };
    }
    throw invalidArgument(`${owner}: what it needs of ${pattern}`, "an array or '*'", columns);
  });
}

/** A function that gives a stage its parameters, and checks them at once. */
export type StageFunction<Declared extends DeclaredParameters> = (
  parameters?: GivenParameters<Declared>,
) => Stage;

/**
 * Makes a stage of your own.
 *
 * @example
 * const large = defineStage({
 *   name: 'large',
 *   parameters: { bytes: { type: 'integer', default: 4096, help: 'the least size to keep' } },
 *   needs: { kmalloc: ['bytes_req'] },
 *   process(event, { parameters, send }) {
 *     if (event.number('bytes_req') >= parameters.bytes) send(event);
 *   },
 * });
 */
export function defineStage<const Declared extends DeclaredParameters, State = undefined>(
  definition: EntityStageDefinition<Declared, State>,
): StageFunction<Declared>;
export function defineStage<const Declared extends DeclaredParameters, State = undefined>(
  definition: BatchStageDefinition<Declared, State>,
): StageFunction<Declared>;
export function defineStage(definition: StageDefinition): StageFunction<DeclaredParameters> {
  const { needs, ...others } = Object(definition) as StageDefinition;
  const { name, outputs, takes, workerModule } = readParameters('a stage', DEFINITION, others);
  const { parameters: declared = {}, finalize, abort, onLoss } = definition;
  checkDeclarations(name, declared);
  if (workerModule !== null && (finalize || abort || onLoss || outputs.length > 0)) {
    const message = `${name} runs in the workers, so it can have no finalize, abort, onLoss or outputs`;
    throw misuse(message);
  }
  const tables = Object.entries(definition.tables ?? {}).map(([table, columns]) =>
    tableOf(name, table, columns),
  );
  const withParameters = (given?: object): Stage => {
    const parameters: ParameterValues<DeclaredParameters> = readParameters(name, declared, given);
    const ownNeeds = readNeeds(name, typeof needs === 'function' ? needs(parameters) : needs);
    return stageOf({
      name,
      needs: ownNeeds ?? [],
      rest: ownNeeds ? undefined : null,
      // What a mere filter passes on to a sink has all its columns.
      isTransparent: tables.length === 0 && ownNeeds?.map(({ pattern }) => pattern),
      outputs,
      madeTables: tables.map((table) => table.name),
      readPaths: definition.reads?.(parameters),
      writtenPaths: definition.writes?.(parameters),
      hasEffects: true,
      keepsBatches: takes === 'batches',
      worker: workerModule === null ? undefined : { moduleUrl: workerModule, name, given },
      create: (port) =>
        CustomOperator.create(port, { definition, parameters, tables, needs: ownNeeds }),
    });
  };
  return Object.assign(withParameters, { stageName: name });
}
