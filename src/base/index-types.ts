// The addon's functions for perf.data and Perfetto: native/binding/indexed.cc and perfetto_writer.cc.
// A list that is only bytes here is of the struct that its comment names.

import type {
  Allocate,
  BlockIndex,
  FindText,
  Handle,
  KnownGaps,
  PackedTexts,
  ScannerSpec,
  TaskHistory,
} from './addon-types.js';
import type { TextDecoderSpec } from './text-types.js';

export interface IndexWithTasks extends BlockIndex {
  readonly taskHistory: TaskHistory;
}

/** All that a thread needs to read a perf.data file, a Perfetto trace or text. */
export interface CaptureIndex extends BlockIndex {
  readonly taskHistory?: TaskHistory;
  readonly decoder: PerfDecoder | PerfettoDecoder | TextDecoderSpec;
}

export interface IndexStep {
  readonly readBytes: number;
  /** Empty if there is none. */
  readonly damage: string;
  /** 0 if nothing is left for the caller. */
  readonly leftOverType: number;
  readonly leftOverStart: number;
  readonly leftOverBytes: number;
}

/** See native/perf/layout.h. */
export interface PerfAttribute {
  readonly sampleType: number;
  readonly readFormat: number;
  readonly period: bigint;
  readonly tracepointId: number | null;
  readonly hasTrailer: boolean;
  readonly isBackward: boolean;
  readonly isOnlyCounted: boolean;
}

export interface PerfEvents {
  readonly attributes: readonly PerfAttribute[];
  /** For each ID: the index of its attribute, and then the ID. */
  readonly ids: BigUint64Array;
}

/** See native/perf/indexer.h. */
export interface PerfFindings {
  readonly index: IndexWithTasks;
  readonly lists: Record<'mappings' | 'counterStarts' | 'ties', Uint8Array> & {
    paths: PackedTexts;
  };
  /** For each attribute. */
  readonly samples: { untimedCount: number; shortestRawBytes: number; longestRawBytes: number }[];
  readonly longestChainCount: number;
  readonly isInNamespace: boolean;
  readonly anchorName: string;
  readonly anchorAddress: bigint;
}

/** See native/perf/decoder.h. */
export type PerfDecoder = PerfEvents &
  PerfFindings['lists'] & {
    readonly isBigEndian: boolean;
    readonly longBytes: number;
    readonly sampleIds: readonly number[];
    readonly kernelStackId: number;
    readonly userStackId: number;
  };

/** See native/perfetto/kinds.h. */
export interface EventKind {
  readonly number: number;
  readonly name: Uint8Array;
  readonly system: string;
  readonly fields: readonly {
    number: number;
    name: Uint8Array;
    type: number;
    isRepeated: boolean;
  }[];
}

type Counts = readonly { number: number; count: number }[];

/** See native/perfetto/indexer.h. */
export interface PerfettoFindings {
  readonly index: IndexWithTasks;
  readonly lists: Record<'routes' | 'symbols' | 'generations' | 'lastSwitches', Uint8Array> & {
    symbolNames: PackedTexts;
  };
  readonly kinds: readonly EventKind[];
  readonly uname: readonly [system: string, version: string, release: string, machine: string];
  readonly clocks: readonly number[];
  readonly overrunCounts: Counts;
  readonly skippedCounts: Counts;
  readonly otherMachines: readonly number[];
  readonly longestEventBytes: number;
  readonly longestCommBytes: number;
}

/** These two are as in native/perfetto/decoder.h. */
export interface FieldPlan {
  readonly number: number;
  readonly name: Uint8Array;
  readonly storage: number;
  readonly sizeBytes: number;
  readonly offset: number;
  readonly presenceOffset: number;
}

export interface EventPlan extends Pick<EventKind, 'number' | 'name'> {
  readonly eventId: number;
  readonly fixedBytes: number;
  readonly fields: readonly FieldPlan[];
}

export type PerfettoDecoder = PerfettoFindings['lists'] & {
  readonly machine: number;
  /** For each kind. */
  readonly plans: readonly EventPlan[];
};

/** These two are as in native/perfetto/writer.h. A column that is absent is -1. */
export interface WrittenField {
  readonly column: number;
  readonly otherColumn: number;
  readonly number: number;
  readonly name: string;
  readonly form: number;
  readonly words: readonly string[];
}

export interface WrittenTable
  extends Record<'pidColumn' | 'commColumn' | 'tgidColumn' | 'markerColumn', number> {
  readonly number: number;
  readonly name: string;
  readonly namedPidColumns: readonly number[];
  readonly fields: readonly WrittenField[];
}

export type Indexer = Handle<'indexer'>;

export interface IndexFunctions {
  createPerfIndexer(isBigEndian: boolean, blockBytes: number): Indexer;
  createPerfettoIndexer(machine: number, blockBytes: number): Indexer;
  /** Adds to those that it has. */
  declarePerfEvents(indexer: Indexer, events: PerfEvents): void;
  advanceIndex(
    indexer: Indexer,
    bytes: Uint8Array,
    fd: number,
    offset: number,
    isEnd: boolean,
  ): IndexStep;
  addIndexDamage(indexer: Indexer): void;
  endIndexStream(indexer: Indexer): void;
  /** `share` gives the memory for the lists. */
  finishPerfIndex(indexer: Indexer, share: Allocate): PerfFindings;
  finishPerfettoIndex(indexer: Indexer, share: Allocate): PerfettoFindings;
  /** `cpus` is in rising order. */
  createIndexedScanner(
    index: CaptureIndex,
    cpus: Uint16Array,
    spec: ScannerSpec,
  ): Handle<'scanner'>;

  createPerfettoWriter(
    uname: readonly [system: string, release: string, machine: string],
    findSymbol: FindText,
  ): Handle<'perfetto'>;
  addPerfettoRows(writer: Handle<'perfetto'>, table: WrittenTable, batch: Uint8Array): void;
  /** Of the rows since the last call, among which the gaps begin. */
  takePerfettoPackets(
    writer: Handle<'perfetto'>,
    gaps: KnownGaps['gaps'],
    isLast: boolean,
    allocate: Allocate,
  ): Uint8Array;
}
