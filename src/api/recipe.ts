// A recipe made of typed calls. It only collects steps, so that loading it costs nothing.
import type {
  EventHandler,
  HistDefinition,
  RecipeStep,
  SyntheticEvent,
  SyntheticFields,
  TriggerDefinition,
  TypedRecipe,
} from '../language/recipe/steps.js';

/**
 * Builds what a recipe's text would say. Mistakes are reported by the call that uses it.
 *
 * @example
 * const recipe = new Recipe().hist('kmem/kmalloc', { keys: [{ field: 'bytes_req', modifier: 'log2' }] });
 * const { histograms } = await capture.replay(recipe);
 */
export class Recipe implements TypedRecipe {
  readonly [Symbol.toStringTag] = 'Recipe' as const;
  /** @internal */
  readonly steps: RecipeStep[] = [];

  /** Adds the lines of a recipe's text. `sourceName` is for error messages. */
  shell(text: string, sourceName = 'the recipe'): this {
    return this.#add({ kind: 'shell', text, sourceName });
  }

  synthetic<const Fields extends SyntheticFields>(
    name: string,
    fields: Fields,
  ): SyntheticEvent<Fields> {
    const event = { name, table: `synthetic/${name}`, fields };
    this.#add({ kind: 'synthetic', event });
    return event;
  }

  /** Once any event is enabled, the others start off. `events` is a pattern, as in `Selection`. */
  enable(events: string): this {
    return this.#add({ kind: 'enable', events });
  }

  filter(events: string, filter: string): this {
    return this.#add({ kind: 'filter', events, filter });
  }

  hist(events: string, hist: HistDefinition): this {
    return this.#add({ kind: 'hist', events, hist });
  }

  trigger(events: string, trigger: TriggerDefinition): this {
    return this.#add({ kind: 'trigger', events, trigger });
  }

  /** Calls `handler` for each such event, in time order and in the calling thread. */
  on(event: string, handler: EventHandler, options: { filter?: string } = {}): this {
    return this.#add({ kind: 'call', event, handler, filter: options.filter });
  }

  #add(step: RecipeStep): this {
    this.steps.push(step);
    return this;
  }
}
