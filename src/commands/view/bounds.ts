// What keeps a page small, whatever the capture.
import { printableLine } from '../../base/text.js';

export const MAX_ROW_COUNT = 200;
export const MAX_BAR_COUNT = 64;
export const MAX_SHARE_COUNT = 20;
export const MAX_TIMELINE_CPU_COUNT = 16;
export const MAX_FRAME_COUNT = 3000;
export const MAX_LANE_COUNT = 64;
export const MAX_INSTANCE_COUNT = 8;
export const MAX_WARNING_COUNT = 50;
export const BIN_COUNT = 240;

const LONGEST_TEXT = 400;
const LONGEST_SENTENCE = 1000;

/** Keeps both ends: those of a stack say the most. */
function cutTo(longest: number, text: string): string {
  const half = longest / 2;
  return printableLine(
    text.length > longest ? `${text.slice(0, half)}…${text.slice(-half)}` : text,
  );
}

export const shortened = (text: string): string => cutTo(LONGEST_TEXT, text);
export const shortenedSentence = (text: string): string => cutTo(LONGEST_SENTENCE, text);
