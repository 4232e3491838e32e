// What a page is given. It is plain JSON, and each list in it has a bound.

export interface TableModel {
  readonly title: string;
  readonly columns: readonly { readonly name: string; readonly isNumeric: boolean }[];
  /** As they are shown. */
  readonly rows: readonly (readonly string[])[];
  /** With those that were left out. */
  readonly rowCount: number;
}

export interface BarsModel {
  readonly title: string;
  readonly labels: readonly string[];
  readonly counts: readonly number[];
}

export interface RatesModel {
  readonly title: string;
  readonly unit: 's' | 'ticks';
  /** The time at which the first bin begins, as it is shown. */
  readonly start: string;
  readonly binWidth: number;
  readonly lanes: readonly {
    readonly name: string;
    readonly counts: readonly number[];
    /** The bins that a gap touches. */
    readonly lostBins: readonly number[];
  }[];
}

/** `start` and `weight` are in the graph's unit. */
export type Frame = readonly [name: string, depth: number, start: number, weight: number];

export interface FlameModel {
  readonly title: string;
  readonly unit: 'ns' | 'stacks';
  /** The first is the whole. */
  readonly frames: readonly Frame[];
}

export interface SectionModel {
  readonly name: string;
  readonly subtitle: string;
  readonly rates?: readonly RatesModel[];
  readonly flame?: FlameModel;
  readonly bars?: readonly BarsModel[];
  readonly tables: readonly TableModel[];
}

export interface PageModel {
  readonly title: string;
  readonly facts: readonly (readonly [name: string, value: string])[];
  readonly warnings: readonly string[];
  readonly sections: readonly SectionModel[];
}
