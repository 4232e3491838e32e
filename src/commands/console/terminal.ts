// The console on standard input and output: a prompt on a terminal, or else a script.

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { createInterface, type Interface } from 'node:readline';
import { asRingmillError, orElse } from '../../base/error.js';
import { exitStatusOf, SAME_SIGNAL_MS, STOP_SIGNALS } from '../../base/signals.js';
import { ERASE_LINE, printable } from '../../base/text.js';
import type { Decoding } from '../../input/decode-options.js';
import type { LiveOptions } from '../../live/options.js';
import { writeTextWhole } from '../../output/pending-file.js';
import type { FileChoice } from './file-source.js';
import { type ConsoleOutput, Session } from './session.js';
import { Shell } from './shell.js';

export interface ConsoleOptions {
  readonly file?: FileChoice;
  readonly script?: string;
  readonly decoding: Decoding;
  readonly live: LiveOptions;
}

export interface ConsoleEnding {
  readonly sawDamage: boolean;
  /** The signal that ended it. */
  readonly stopSignal: NodeJS.Signals | null;
}

const HISTORY_COUNT = 1000;

/** The file has a command on each line, the oldest first. A console works without it. */
function historyPath(): string {
  const folder = process.env.XDG_STATE_HOME || join(homedir(), '.local/state');
  return join(folder, 'ringmill/console-history-v1');
}

class Terminal implements ConsoleOutput {
  reader: Interface | undefined;
  /** Ends the wait for a reader of the output that has stopped reading. */
  interruption: AbortController = new AbortController();
  #isPrompting = false;

  readonly print = async (lines: readonly string[]): Promise<void> => {
    if (lines.length === 0) return;
    if (!process.stdout.write(`${printable(lines.join('\n'))}\n`))
      await once(process.stdout, 'drain', { signal: this.interruption.signal }).catch(() => {});
    // A terminal takes its writes at once, and Ctrl-C can be read only between them.
    await new Promise(setImmediate);
  };

  readonly note = (text: string): void => {
    if (this.#isPrompting) process.stdout.write(ERASE_LINE);
    process.stderr.write(`${printable(text)}\n`);
    if (this.#isPrompting) this.reader?.prompt(true);
  };

  async converse(shell: Shell): Promise<void> {
    const reader = createInterface({
      input: process.stdin,
      output: process.stdout,
      prompt: 'ringmill> ',
      completer: (line: string) => shell.complete(line),
      history:
        orElse('', () => readFileSync(historyPath(), 'utf8'))
          .match(/.+/g)
          ?.reverse() ?? [],
      historySize: HISTORY_COUNT,
      removeHistoryDuplicates: true,
    });
    this.reader = reader;
    reader.on('history', (history) => {
      const text = `${history.toReversed().join('\n')}\n`;
      orElse(undefined, () =>
        writeTextWhole(historyPath(), { overwrite: true, mode: 0o600 }, text),
      );
    });
    let isClosed = false;
    reader.on('close', () => {
      isClosed = true;
    });
    reader.on('SIGINT', () => {
      if (shell.interrupt()) return;
      if (reader.line === '') this.note('"quit" or Ctrl-D leaves');
      reader.write(null, { ctrl: true, name: 'e' });
      reader.write(null, { ctrl: true, name: 'u' });
    });
    const prompt = (): void => {
      this.#isPrompting = !isClosed;
      if (!isClosed) reader.prompt(true);
    };
    prompt();
    for await (const line of reader) {
      this.#isPrompting = false;
      await shell.execute(line).catch((error) => {
        const { code, message } = asRingmillError(error);
        this.note(code === 'ABORTED' ? 'stopped' : `error: ${message}`);
      });
      if (shell.hasQuit) break;
      prompt();
    }
    if (this.#isPrompting) process.stdout.write('\n');
    this.#isPrompting = false;
  }
}

export async function runConsole(options: ConsoleOptions): Promise<ConsoleEnding> {
  const { file, script, decoding, live } = options;
  const terminal = new Terminal();
  const session = new Session(terminal, decoding, live);
  const shell = new Shell(session);
  let stopSignal: NodeJS.Signals | null = null;
  let signalledMs = 0;
  // Ctrl-C ends a command such as `monitor`, and its script goes on.
  const onSignal = (name: NodeJS.Signals): void => {
    const isRepeated =
      performance.now() - signalledMs > SAME_SIGNAL_MS && (shell.isStopping || stopSignal !== null);
    if (isRepeated) process.exit(exitStatusOf(name));
    signalledMs = performance.now();
    terminal.interruption.abort();
    terminal.interruption = new AbortController();
    if (shell.interrupt() && name === 'SIGINT') return;
    stopSignal = name;
    shell.hasQuit = true;
    terminal.reader?.close();
  };
  for (const name of STOP_SIGNALS) process.on(name, onSignal);
  try {
    if (file) await shell.interruptibly((signal) => session.load(file, signal));
    else if (live.events) await session.goLive();
    if (script !== undefined) {
      await shell.source(script);
    } else if (process.stdin.isTTY && process.stdout.isTTY) {
      const start = session.source ? '"dump" shows events' : '"load FILE" or "live" starts';
      terminal.note(`${start}; "help" lists the commands, and Tab completes`);
      await terminal.converse(shell);
    } else if (!shell.hasQuit) {
      terminal.reader = createInterface({
        input: process.stdin,
        crlfDelay: Number.POSITIVE_INFINITY,
      });
      await shell.executeAll(terminal.reader, 'standard input');
    }
  } catch (error) {
    if (asRingmillError(error).code !== 'ABORTED') throw error;
    stopSignal ??= 'SIGINT';
  } finally {
    terminal.reader?.close();
    // An open pipe would keep the process alive after `quit`.
    if (terminal.reader) process.stdin.destroy();
    await session.close();
    for (const name of STOP_SIGNALS) process.off(name, onSignal);
  }
  return { sawDamage: session.sawDamage, stopSignal };
}
