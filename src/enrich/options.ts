/** The options that add columns. */
export interface EnrichOptions {
  /**
   * Add `<field>_text` for each field that the kernel shows as a symbol, flags, an enum or a string
   * of its own, and take the task names that the capture did not save from its scheduler events.
   */
  resolve?: boolean;
  /** The path of a copy of `/proc/kallsyms`, to use instead of the capture's. Implies `resolve`. */
  kallsyms?: string;
  /** Move each recorded stack to its event, as `common_stacktrace` or `common_user_stacktrace`. */
  stacks?: boolean;
}

/** A request carries the file's text once it is read, since a pipe gives it only once. */
export interface GivenSymbols extends Pick<EnrichOptions, 'kallsyms'> {
  readonly kallsymsText?: Uint8Array;
}

/** What the workers get. */
export interface Enrichment extends Omit<EnrichOptions, 'kallsyms'> {
  readonly kallsymsText?: Uint8Array;
  /** By PID, of the tasks that have no saved name. */
  readonly learntNames?: ReadonlyMap<number, string>;
}
