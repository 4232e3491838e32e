import { ERASE_LINE } from '../base/text.js';
import type { Progress } from '../index.js';

interface Terminal {
  readonly columns?: number;
  write(text: string): unknown;
}

const REDRAW_MS = 100;
const BAR_COLUMNS = 24;

function formatDuration(seconds: number): string {
  const whole = Math.ceil(seconds);
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

export function formatProgress(
  { doneBytes, totalBytes, eventCount }: Progress,
  seconds: number,
): string {
  const share = totalBytes > 0 ? Math.min(doneBytes / totalBytes, 1) : 1;
  const bar = '#'.repeat(Math.floor(share * BAR_COLUMNS)).padEnd(BAR_COLUMNS, '-');
  return [
    `[${bar}] ${Math.floor(share * 100)}%`,
    `${Math.round(doneBytes / seconds / 1e6)} MB/s`,
    `${(eventCount / seconds / 1e6).toFixed(1)}M events/s`,
    share > 0 ? `${formatDuration(seconds / share - seconds)} left` : '',
  ].join('  ');
}

/** Shows nothing for a job that ends at once. */
export class ProgressBar {
  readonly #terminal: Terminal;
  readonly #startMs = performance.now();
  #drawnMs = this.#startMs;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  readonly update = (progress: Progress): void => {
    const nowMs = performance.now();
    if (nowMs - this.#drawnMs < REDRAW_MS) return;
    this.#drawnMs = nowMs;
    const line = formatProgress(progress, (nowMs - this.#startMs) / 1000);
    this.#terminal.write(ERASE_LINE + line.slice(0, (this.#terminal.columns || 80) - 1));
  };

  clear(): void {
    if (this.#drawnMs !== this.#startMs) this.#terminal.write(ERASE_LINE);
  }
}
