// Gives the few commands that a recipe may hold their meaning.
import { posix } from 'node:path';
import { type LineCut, parseLineCut } from './line-cut.js';
import { type CommandOrigin, errorInSource, type RecipeSource } from './origin.js';
import { isInOrAboveTracefs, pathInTracefs, TRACEFS } from './paths.js';
import { printedBy } from './printing.js';
import { type Located, type ShellToken, Tokenizer } from './tokens.js';
import { Variables } from './variables.js';

export interface ShellWrite {
  readonly kind: 'write' | 'append';
  readonly path: string;
  /** With no final newline. */
  readonly text: string;
  /** Not even a newline is written, as in `: > FILE`. */
  readonly onlyOpens: boolean;
  /** Through `>` or `>>`, and not through `tee`. */
  readonly isRedirect: boolean;
  readonly origin: CommandOrigin;
}

/** `path` is relative to the root of tracefs and may hold globs. */
export type ShellCommand =
  | ShellWrite
  /** The files of one `cat` share one array of `cuts`, which apply to them all together. */
  | { kind: 'cat'; path: string; cuts: readonly LineCut[]; origin: CommandOrigin }
  | { kind: 'mkdir' | 'rmdir'; path: string; origin: CommandOrigin };

export interface Sleep {
  readonly kind: 'sleep';
  readonly origin: CommandOrigin;
}

/** One program of a pipeline, without any `sudo` before it. */
interface Call {
  readonly name: string;
  readonly start: ShellToken;
  readonly operands: readonly ShellToken[];
  readonly hasSudo: boolean;
  readonly redirect: { readonly operator: ShellToken; readonly target: ShellToken } | null;
}

const MAX_SHELL_DEPTH = 4;
const MAX_PIPE_COUNT = 16;
const WHAT_IS_READ =
  'a recipe holds only echo, printf, tee, cat, head, tail, sleep, cd, mkdir and rmdir';
const PRINTERS = ['echo', 'printf'];
const READERS = ['cat', 'head', 'tail', 'less', 'more'];
const DURATION = /^(?:(?:\d+\.?\d*|\.\d+)[smhd]?|inf(?:inity)?)$/;
/** A recipe stops at any mistake and at any unset variable, so these change nothing. */
const IDLE_SETTINGS = /^(?:[-+][euxv]*o (?:pipefail|errexit|nounset|xtrace) |[-+][euxv]+ )+$/;

/** The runs of tokens between the separators, each with the separator that follows it. */
function splitAt(
  tokens: readonly ShellToken[],
  separators: string[],
): [ShellToken[], ShellToken | null][] {
  const runs: [ShellToken[], ShellToken | null][] = [[[], null]];
  for (const token of tokens) {
    const run = runs[runs.length - 1];
    if (token.isOperator && separators.includes(token.text)) {
      run[1] = token;
      runs.push([[], null]);
    } else {
      run[0].push(token);
    }
  }
  return runs;
}

export class Interpreter {
  readonly commands: (ShellCommand | Sleep)[] = [];
  directory: string = TRACEFS;
  private readonly source: RecipeSource;
  private readonly joinsQuotedLines: boolean;
  private readonly variables: Variables;
  private shellDepth = 0;

  constructor(source: RecipeSource, joinsQuotedLines: boolean) {
    this.source = source;
    this.joinsQuotedLines = joinsQuotedLines;
    this.variables = new Variables(source);
  }

  addLine(tokens: readonly ShellToken[]): void {
    const runs = splitAt(tokens, [';', '&&']);
    for (const [index, [pipeline, separator]] of runs.entries()) {
      if (separator && pipeline.length === 0) this.fail(separator, 'a command is missing here');
      if (separator?.text === '&&' && runs[index + 1][0].length === 0) {
        this.fail(separator, 'a command must follow "&&"');
      }
      if (pipeline.length > 0) this.addPipeline(pipeline);
    }
  }

  private fail(token: ShellToken, reason: string): never {
    throw errorInSource(this.source, token.offsets[0], reason);
  }

  private addPipeline(tokens: readonly ShellToken[]): void {
    const runs = splitAt(tokens, ['|']);
    const pipe = runs[0][1];
    if (pipe && runs.some(([run]) => run.length === 0)) this.fail(pipe, 'a command is missing');
    if (pipe && runs.length > MAX_PIPE_COUNT + 1) this.fail(pipe, 'too many pipes in a row');
    if (!pipe && this.variables.assign(tokens)) return;
    const [first, ...rest] = runs.map(([run]) => this.callOf(run));
    const isPrinter = PRINTERS.includes(first.name) && !first.redirect;
    if ([first, ...rest].every(({ name }) => READERS.includes(name))) {
      this.addRead(first, rest);
    } else if (!pipe) {
      this.addCall(first);
    } else if (isPrinter && rest[0].name === 'tee' && rest.length === 1) {
      this.addTee(this.printedBy(first), rest[0]);
    } else {
      this.fail(pipe, 'the only pipes in a recipe are echo into tee, and cat into head or tail');
    }
  }

  private callOf(tokens: readonly ShellToken[]): Call {
    const words: ShellToken[] = [];
    let redirect: Call['redirect'] = null;
    for (let index = 0; index < tokens.length; index++) {
      const token = tokens[index];
      for (const word of token.isOperator ? [] : this.variables.expand(token)) words.push(word);
      if (!token.isOperator || token.text === '2>&1') continue;
      if (token.text === '||') this.fail(token, '"||" is not read; in a filter, it needs quotes');
      const next = tokens[++index];
      const [target, extra] = next && !next.isOperator ? this.variables.expand(next) : [];
      if (!target) this.fail(token, `a file must follow "${token.text}"`);
      if (extra) this.fail(extra, 'this variable holds several words; name one file');
      if (token.text === '2>') {
        if (target.text !== '/dev/null') this.fail(token, 'put a space between "2" and ">"');
      } else {
        if (redirect) this.fail(token, 'a second redirection; a filter with ">" needs quotes');
        redirect = { operator: token, target };
      }
    }
    const hasSudo = words[0]?.text === 'sudo' && words.length > 1;
    if (hasSudo) words.shift();
    const name = words[0]?.text.replace(/^(?:\/usr)?\/bin\//, '') ?? ':';
    return { name, start: words[0] ?? tokens[0], operands: words.slice(1), hasSudo, redirect };
  }

  private addCall(call: Call): void {
    const { name, start, operands, redirect } = call;
    if (PRINTERS.includes(name) || (name === ':' && operands.length === 0)) {
      if (!redirect) this.fail(start, 'this writes to no file; add "> FILE" or ">> FILE"');
      const kind = redirect.operator.text === '>>' ? 'append' : 'write';
      this.addWrite(kind, redirect.target, this.printedBy(call), true);
      return;
    }
    if (name === 'mkdir' || name === 'rmdir') {
      for (const file of this.filesOf(call, name === 'mkdir' ? /^-p$/ : null)) {
        this.commands.push({ kind: name, path: this.pathOf(file), origin: this.originOf(file) });
      }
    } else if (name === 'cd') {
      this.changeDirectory(call);
    } else if ((name === 'sh' || name === 'bash') && operands[0]?.text === '-c') {
      this.addSubshell(call);
    } else if (name === 'sleep') {
      const wrong = operands.length > 0 ? operands.find(({ text }) => !DURATION.test(text)) : start;
      if (wrong) this.fail(wrong, 'sleep needs a time, such as 5 or 0.5');
      this.commands.push({ kind: 'sleep', origin: this.originOf(start) });
    } else if (
      name !== 'set' ||
      !IDLE_SETTINGS.test(operands.map(({ text }) => `${text} `).join(''))
    ) {
      this.fail(start, `"${name.slice(0, 60)}" is never run: ${WHAT_IS_READ}`);
    }
    if (redirect) this.fail(redirect.operator, `the output of ${name} cannot be redirected`);
  }

  private filesOf({ name, start, operands }: Call, knownOption: RegExp | null): ShellToken[] {
    const files = operands.filter((word) => !knownOption?.test(word.text));
    const option = files.find((word) => word.text.startsWith('-'));
    if (option) this.fail(option, `this option of ${name} is not supported`);
    if (files.length === 0) this.fail(start, `${name} needs a path`);
    return files;
  }

  private printedBy({ name, start, operands }: Call): Located[] {
    return printedBy(name, start, operands, this.source);
  }

  private addRead(first: Call, rest: readonly Call[]): void {
    const cuts: LineCut[] = [];
    for (const call of [first, ...rest]) {
      const { name, redirect } = call;
      if (redirect) this.fail(redirect.operator, `the output of ${name} cannot be redirected`);
      const cutter = name === 'head' || name === 'tail' ? name : null;
      const { cut, operands } = cutter
        ? parseLineCut(cutter, call.operands, this.source)
        : { ...call, cut: null };
      if (cut) cuts.push(cut);
      if (call !== first) {
        if (operands.length > 0) this.fail(operands[0], `after a pipe, ${name} cannot take this`);
        continue;
      }
      const files = this.filesOf({ ...call, operands }, null);
      if (cutter && (files.length > 1 || /[*?[]/.test(files[0].text))) {
        this.fail(files[0], `${name} takes one file here; for several, write cat FILES | ${name}`);
      }
      for (const file of files) {
        this.commands.push({
          kind: 'cat',
          path: this.pathOf(file),
          cuts,
          origin: this.originOf(file),
        });
      }
    }
  }

  private addTee(pieces: readonly Located[], tee: Call): void {
    const appendOption = /^(?:-a|--append)$/;
    const kind = tee.operands.some((word) => appendOption.test(word.text)) ? 'append' : 'write';
    if (tee.redirect && tee.redirect.target.text !== '/dev/null') {
      this.fail(tee.redirect.target, 'the output of tee can go only to /dev/null');
    }
    for (const file of this.filesOf(tee, appendOption)) this.addWrite(kind, file, pieces, false);
  }

  private addWrite(
    kind: ShellWrite['kind'],
    file: ShellToken,
    pieces: readonly Located[],
    isRedirect: boolean,
  ): void {
    const path = this.pathOf(file);
    for (const [index, { text, offsets }] of pieces.entries()) {
      let length = text.length;
      while (text[length - 1] === '\n') length--;
      this.commands.push({
        kind: index === 0 ? kind : 'append',
        path,
        text: text.slice(0, length),
        onlyOpens: text === '',
        isRedirect,
        origin: this.originOf(file, offsets),
      });
    }
  }

  private changeDirectory(call: Call): void {
    const [target, extra] = this.filesOf(call, null);
    if (extra) this.fail(extra, 'cd takes one path');
    this.directory = posix.resolve(this.directory, target.text);
    if (!isInOrAboveTracefs(this.directory)) this.fail(target, `this is outside ${TRACEFS}`);
  }

  private addSubshell({ start, operands, hasSudo }: Call): void {
    if (operands.length !== 2) this.fail(start, '"sh -c" takes one command, in quotes');
    if (++this.shellDepth > MAX_SHELL_DEPTH) this.fail(start, 'too many shells in one another');
    const outerDirectory = this.directory;
    const tokenizer = new Tokenizer(this.source, operands[1], this.joinsQuotedLines);
    // sudo starts its command with a fresh environment.
    this.variables.inSubshell(!hasSudo, () => {
      while (!tokenizer.isAtEnd) this.addLine(tokenizer.readLine());
    });
    this.directory = outerDirectory;
    this.shellDepth--;
  }

  private pathOf(file: ShellToken): string {
    const path = pathInTracefs(posix.resolve(this.directory, file.text));
    if (path === null) this.fail(file, `this is outside ${TRACEFS}`);
    if (path === '') this.fail(file, `name something inside ${TRACEFS}`);
    return path;
  }

  private originOf(file: ShellToken, textOffsets: readonly number[] = []): CommandOrigin {
    return { source: this.source, pathOffset: file.offsets[0], textOffsets };
  }
}
