// The typed form of a recipe, which the API's `Recipe` collects.
import type { Modifier } from '../hist/spec.js';

type NarrowType =
  `${'u' | 's'}${8 | 16 | 32}` | `${'' | 'unsigned '}${'char' | 'int'}` | 'pid_t' | 'gfp_t';
type WideType = 'u64' | 's64' | 'long' | 'unsigned long';

/** `long[]` is a stack. */
export type SyntheticType = NarrowType | WideType | 'bool' | `char[${number | ''}]` | 'long[]';
export type SyntheticFields = Readonly<Record<string, SyntheticType>>;

type ValueOf<Type> = Type extends `char[${string}]`
  ? string
  : Type extends 'long[]'
    ? readonly bigint[]
    : Type extends 'bool'
      ? boolean
      : number | bigint;

/** What `Recipe.synthetic` returns. */
export interface SyntheticEvent<Fields extends SyntheticFields = SyntheticFields> {
  readonly name: string;
  /** Such as `synthetic/latency`: its table, and its name wherever an event is asked for. */
  readonly table: string;
  readonly fields: Fields;
}

type NamedModifier = Exclude<Modifier, 'buckets' | 'percentile'>;

/** A field, a `$variable` or a number; one with a modifier; or arithmetic on two of these. */
export type HistOperand =
  | string
  | number
  | bigint
  | {
      field: string;
      modifier: NamedModifier | { buckets: number | bigint } | { percentile: number };
    }
  | readonly [HistOperand, '+' | '-' | '*' | '/', HistOperand];

/** When (an event, or a variable's name), and then what. */
export type HistAction = ({ onMatch: string } | { onMax: string } | { onChange: string }) &
  (
    | { trace: SyntheticEvent; values: Readonly<Record<string, string>> }
    | { save: readonly string[] }
    | { snapshot: true }
  );

export interface HistDefinition {
  keys: readonly HistOperand[];
  values?: readonly HistOperand[];
  variables?: Readonly<Record<string, HistOperand>>;
  sort?: readonly (string | { descending: string })[];
  actions?: readonly HistAction[];
  size?: number;
  name?: string;
  paused?: boolean;
  /** Default: true. */
  hitcount?: boolean;
  filter?: string;
}

export type TriggerDefinition = { count?: number; filter?: string } & (
  | { command: 'traceon' | 'traceoff' | 'snapshot' | 'stacktrace' }
  | {
      command: 'enable_event' | 'disable_event' | 'enable_hist' | 'disable_hist';
      /** Such as `kmem/kmalloc`. */
      target: string;
    }
);

/** An event that is put together field by field. Every field must be set before `end`. */
export interface SyntheticDraft<Fields extends SyntheticFields> {
  set<Name extends keyof Fields & string>(name: Name, value: ValueOf<Fields[Name]>): this;
  /** Sets the first field that is not set yet. */
  add(value: ValueOf<Fields[keyof Fields]>): this;
  end(): void;
}

/** What is emitted has the time, the CPU and the task of the event being handled. */
export interface SyntheticEmitter {
  emit<Fields extends SyntheticFields>(
    event: SyntheticEvent<Fields>,
    values: { readonly [Name in keyof Fields]: ValueOf<Fields[Name]> },
  ): void;
  begin<Fields extends SyntheticFields>(event: SyntheticEvent<Fields>): SyntheticDraft<Fields>;
}

/** `event` has the numbers and strings of the event; a 64-bit field is a bigint. */
export type EventHandler = (
  event: Readonly<Record<string, number | bigint | string>>,
  emitter: SyntheticEmitter,
) => void;

export type RecipeStep =
  | { readonly kind: 'shell'; readonly text: string; readonly sourceName: string }
  | { readonly kind: 'synthetic'; readonly event: SyntheticEvent }
  | { readonly kind: 'enable'; readonly events: string }
  | { readonly kind: 'filter'; readonly events: string; readonly filter: string }
  | { readonly kind: 'hist'; readonly events: string; readonly hist: HistDefinition }
  | { readonly kind: 'trigger'; readonly events: string; readonly trigger: TriggerDefinition }
  | {
      readonly kind: 'call';
      readonly event: string;
      readonly handler: EventHandler;
      readonly filter?: string;
    };

/** Made with `new Recipe()`. */
export interface TypedRecipe {
  readonly [Symbol.toStringTag]: 'Recipe';
}
