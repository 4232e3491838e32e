// What a page is given. It is plain JSON, and each list in it has a bound.

import type { ClockUnit } from '../../base/time-text.js';

export interface TableModel {
  readonly title: string;
  /** Says which rows were left out, if any were. */
  readonly note: string;
  readonly columns: readonly {
    readonly name: string;
    readonly isNumeric: boolean;
    /** Each row's place when it is sorted by its exact value. Null for an empty cell. */
    readonly ranks: readonly (number | null)[];
  }[];
  /** As they are shown. */
  readonly rows: readonly (readonly string[])[];
  /** For each row, the place among the page's timelines of the one that a click opens. */
  readonly timelines?: readonly (number | null)[];
}

export interface BarsModel {
  readonly title: string;
  readonly note: string;
  readonly labels: readonly string[];
  readonly counts: readonly number[];
  /** The exact values. */
  readonly tips: readonly string[];
}

/** What a chart's numbers count. */
export type AmountUnit = ClockUnit | 'plain';

/** A bar for each label, made of a piece from each series. */
export interface SharesModel {
  readonly title: string;
  readonly note: string;
  readonly unit: AmountUnit;
  readonly labels: readonly string[];
  readonly series: readonly { readonly name: string; readonly values: readonly number[] }[];
}

/** A chart's times are offsets from `origin`, a round time on the capture's clock, in its own unit. */
export interface AxisModel {
  readonly unit: ClockUnit;
  readonly origin: string;
  readonly from: number;
  readonly to: number;
}

export interface RatesModel {
  readonly title: string;
  readonly axis: AxisModel;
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
  readonly note: string;
  /** `ns`, or what a weight counts. */
  readonly unit: string;
  /** The first is the whole. */
  readonly frames: readonly Frame[];
}

/** `look` is a place among the timeline's looks. */
export type TimelineSlice = readonly [lane: number, start: number, length: number, look: number];

export interface TimelineModel {
  readonly title: string;
  readonly note: string;
  /** The wait in words. */
  readonly lines: readonly string[];
  readonly axis: AxisModel;
  readonly wait: readonly [start: number, end: number];
  readonly lanes: readonly string[];
  /** `kind` is that of a cause, or a thread's state. */
  readonly looks: readonly {
    readonly kind: string;
    readonly label: string;
    readonly tip: string;
  }[];
  /** Those that lie on top come last. */
  readonly slices: readonly TimelineSlice[];
  /** Wake-ups. */
  readonly arrows: readonly {
    readonly from: readonly [time: number, lane: number];
    readonly to: readonly [time: number, lane: number];
    readonly tip: string;
  }[];
}

export interface SectionModel {
  readonly name: string;
  readonly subtitle: string;
  readonly notes?: readonly string[];
  readonly rates?: readonly RatesModel[];
  readonly flame?: FlameModel;
  readonly bars?: readonly BarsModel[];
  readonly shares?: readonly SharesModel[];
  readonly tables: readonly TableModel[];
  /** The timeline of the first table's first row is open from the start. */
  readonly opensTimeline?: boolean;
}

export interface PageModel {
  readonly title: string;
  readonly facts: readonly (readonly [name: string, value: string])[];
  readonly warnings: readonly string[];
  readonly sections: readonly SectionModel[];
  readonly timelines: readonly TimelineModel[];
}
