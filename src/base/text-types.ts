// The addon's functions for ftrace text: native/binding/text.cc. Text that is not known to be ASCII
// is Latin-1 here, which keeps every byte.

import type { Allocate, BlockIndex, Handle, PackedTexts } from './addon-types.js';

/** These are as in native/text/walker.h and surveyor.h. */
export interface TextFile {
  readonly fd: number;
  readonly offset: number;
  readonly sizeBytes: number;
  readonly tracesFunctions: boolean;
  readonly hasMarkersOnly: boolean;
}

export interface ColumnFacts {
  readonly name: string;
  traits: number;
  /** That its numbers need, without a sign. */
  bitCount: number;
  mostFrames: number;
  longestFrameBytes: number;
}

export interface KindFacts {
  readonly table: string;
  rowCount: number;
  hasTooManyFields: boolean;
  probe: number;
  readonly columns: ColumnFacts[];
}

export interface NotedLines {
  count: number;
  readonly samples: { lineNumber: number; line: string }[];
}

export interface PartSurvey {
  readonly lineCount: number;
  readonly longestTextBytes: number;
  readonly seen: number;
  readonly labels: readonly string[];
  readonly kinds: readonly KindFacts[];
  readonly tasks: readonly { pid: number; name: string }[];
  readonly problems: readonly NotedLines[];
  readonly latencies: readonly string[];
  readonly steps: Uint8Array;
  readonly texts: PackedTexts;
}

/** See native/text/kind.h. */
export interface Spelling {
  readonly label: string;
  readonly table: string;
  readonly shapes: readonly string[];
  readonly fallback: number;
  readonly keepsBlanks: boolean;
  readonly hasExactShape: boolean;
  readonly hexKeys: readonly string[];
  readonly textKeys: readonly string[];
  readonly followers: readonly string[];
}

/** See native/text/indexer.h. */
export interface TextIndex {
  readonly instances: readonly { name: Uint8Array; clocks: number; index: BlockIndex }[];
  readonly lists: { starts: Uint8Array; carried: Uint8Array; carriedTexts: PackedTexts };
}

/** These are as in native/text/decoder.h. */
export interface ColumnPlan {
  readonly name: string;
  readonly storage: number;
  readonly traits: number;
  readonly offset: number;
  readonly sizeBytes: number;
  readonly presenceOffset: number;
  readonly stateBits: Int32Array;
}

export interface KindPlan {
  readonly table: string;
  readonly eventId: number;
  readonly fixedBytes: number;
  readonly isSplit: boolean;
  readonly columns: readonly ColumnPlan[];
}

export type TextDecoderSpec = TextIndex['lists'] & {
  readonly file: TextFile;
  readonly instance: Uint8Array;
  readonly seen: number;
  readonly isBigEndian: boolean;
  readonly spellings: readonly Spelling[];
  readonly kinds: readonly KindPlan[];
};

export interface TextFunctions {
  /** Of the part between the first cuts after `from` and after `to`. */
  surveyText(
    file: TextFile,
    from: number,
    to: number,
    blockBytes: number,
    findSpelling: (label: string) => Spelling,
  ): PartSurvey;
  createTextIndexer(fd: number): Handle<'textIndexer'>;
  /** In the order of the text. */
  addTextPart(indexer: Handle<'textIndexer'>, part: PartSurvey): void;
  finishTextIndex(indexer: Handle<'textIndexer'>, share: Allocate): TextIndex;
}
