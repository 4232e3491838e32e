// Runs the console's lines and scripts, and knows what may be typed next.
import { readFileSync, statSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { asRingmillError, misuse, RingmillError, throwIfAborted } from '../../base/error.js';
import { suggestion } from '../../base/text.js';
import { unreadable } from '../../input/file.js';
import { CAPTURE_COMMANDS } from './commands/capture.js';
import { CHOICE_COMMANDS } from './commands/choose.js';
import { CLOCK_COMMANDS } from './commands/clock.js';
import {
  type Commands,
  type ConsoleCommand,
  listed,
  millisecondsOf,
  parsePath,
  pathChoices,
  splitFirst,
  splitWords,
  unquoted,
} from './commands/command.js';
import { EMIT_COMMANDS } from './commands/emit.js';
import { METADATA_COMMANDS } from './commands/metadata.js';
import { SHOW_COMMANDS } from './commands/show.js';
import type { Session } from './session.js';

const MAX_SCRIPT_BYTES = 1 << 20;
const MAX_SCRIPT_DEPTH = 16;
const OTHER_NAMES = new Map([
  ['exit', 'quit'],
  ['thread', 'run'],
  ['?', 'help'],
]);

/** A comment is a line that starts with `#`, or all from a run of dashes that stands alone. */
function withoutComment(line: string): string {
  const bare = line.replace(/"[^"]*"|'[^']*'/g, (quoted) => '_'.repeat(quoted.length));
  return line.slice(0, /^\s*#|(?:^|\s)--+(?:\s|$)/.exec(bare)?.index).trim();
}

function readScript(path: string): string[] {
  try {
    const stats = statSync(path);
    const isSmall = stats.isFile() && stats.size <= MAX_SCRIPT_BYTES;
    const text = isSmall ? readFileSync(path, 'utf8') : '\0';
    if (text.includes('\0'))
      throw new Error('it is not a file of commands; "load" opens a capture');
    return text.split(/\r?\n/);
  } catch (error) {
    throw unreadable(`the script ${path}`, error);
  }
}

export class Shell {
  readonly session: Session;
  hasQuit = false;
  readonly #commands: ReadonlyMap<string, ConsoleCommand>;
  #running: AbortController | null = null;
  #scriptDepth = 0;

  constructor(session: Session) {
    this.session = session;
    const groups = [CAPTURE_COMMANDS, SHOW_COMMANDS, CHOICE_COMMANDS, CLOCK_COMMANDS];
    groups.push(METADATA_COMMANDS, EMIT_COMMANDS, this.#ownCommands());
    this.#commands = new Map(groups.flatMap((group) => Object.entries(group)));
  }

  /** Stops the command that is running, and says whether there was one. */
  interrupt(): boolean {
    this.#running?.abort();
    return this.#running !== null;
  }

  /** Whether a command that was interrupted has yet to end. */
  get isStopping(): boolean {
    return this.#running?.signal.aborted ?? false;
  }

  /** The job gets the signal of `interrupt`. */
  async interruptibly(job: (signal: AbortSignal) => Promise<void> | void): Promise<void> {
    const [outer, own] = [this.#running, new AbortController()];
    this.#running = own;
    try {
      await job(own.signal);
    } catch (error) {
      throwIfAborted(own.signal);
      throw error;
    } finally {
      this.#running = outer;
    }
  }

  async execute(line: string): Promise<void> {
    const [name, text] = splitFirst(withoutComment(line));
    if (name === '') return;
    const command = this.#find(name);
    const words = splitWords(text);
    if (name !== 'echo' && (words.at(-1) === '?' || text === 'help')) {
      const choices = this.#choices(command, words.slice(0, -1), '');
      const usage = words.length === 1 || choices.length === 0 ? this.#usage(name) : [];
      return this.session.print([...usage, ...(choices.length > 0 ? [choices.join(' ')] : [])]);
    }
    if (command.usage === '' && text !== '') throw misuse(`${name} takes nothing after it`);
    await this.interruptibly((signal) => command.run(this.session, text, signal));
  }

  /** The first line that fails ends the script. */
  async executeAll(lines: Iterable<string> | AsyncIterable<string>, name: string): Promise<void> {
    let lineNumber = 0;
    for await (const line of lines) {
      if (this.hasQuit) return;
      lineNumber++;
      await this.execute(line).catch((error) => {
        const { code, message, cause } = asRingmillError(error);
        throw new RingmillError(code, `${name}:${lineNumber}: ${message}`, { cause });
      });
      if (this.hasQuit) return;
    }
  }

  async source(path: string): Promise<void> {
    if (this.#scriptDepth === MAX_SCRIPT_DEPTH)
      throw misuse('scripts source each other too deeply');
    this.#scriptDepth++;
    try {
      await this.executeAll(readScript(path), path);
    } finally {
      this.#scriptDepth--;
    }
  }

  /** As `readline` wants it: the choices, and the part of the line that they replace. */
  complete(line: string): [string[], string] {
    const [partial] = /\S*$/.exec(line) as string[];
    const [name, ...words] = splitWords(line.slice(0, line.length - partial.length));
    const command = this.#commands.get(name);
    let choices = name === undefined ? [...this.#commands.keys()].sort() : [];
    try {
      if (command) choices = this.#choices(command, words, partial);
    } catch (error) {
      // A mistake earlier in the line is reported when the line is run.
      if (!(error instanceof RingmillError)) throw error;
    }
    // A name from a capture must not command the terminal.
    const fitting = choices.filter(
      (choice) => choice.startsWith(partial) && !/\p{Cc}/u.test(choice),
    );
    const isWhole = fitting.length === 1 && !/[/=]$/.test(fitting[0]) && !partial.includes('=');
    return [isWhole ? [`${fitting[0]} `] : fitting, partial];
  }

  #choices(command: ConsoleCommand, words: string[], partial: string): string[] {
    return [...new Set(command.choices?.(this.session, words, partial))].sort();
  }

  #find(name: string): ConsoleCommand {
    const command = this.#commands.get(OTHER_NAMES.get(name) ?? name);
    if (command) return command;
    if (name === 'peek' || name === 'poke') {
      throw misuse(`ringmill does not touch hardware registers, so it has no ${name}`);
    }
    const hint = suggestion(name, [...this.#commands.keys()]) || '; "help" lists them';
    throw misuse(`there is no command "${name}"${hint}`);
  }

  #usage(name: string): string[] {
    const { usage, help } = this.#find(name);
    return [`${name} ${usage}`.trimEnd(), `  ${help}`];
  }

  #ownCommands(): Commands {
    return {
      source: {
        usage: 'FILE',
        help: 'run the commands in a file',
        run: (_, text) => this.source(parsePath(text)),
        choices: pathChoices,
      },
      sleep: {
        usage: 'TIME',
        help: 'wait, while capturing goes on',
        run: (_, text, signal) => setTimeout(millisecondsOf(text), undefined, { signal }),
      },
      echo: {
        usage: '[TEXT]',
        help: 'print it',
        run: ({ print }, text) => print([unquoted(text)]),
      },
      help: {
        usage: '[COMMAND]',
        help: 'list the commands, or show how one is used; a ? at the end of a line lists choices',
        run: ({ print }, text) => {
          const rows = Array.from(this.#commands, ([name, { help }]) => [name, help]);
          return print(text === '' ? listed(rows) : this.#usage(text));
        },
        choices: () => [...this.#commands.keys()],
      },
      quit: {
        usage: '',
        help: 'leave, as Ctrl-D does',
        run: () => {
          this.hasQuit = true;
        },
      },
    };
  }
}
