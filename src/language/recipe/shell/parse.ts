// Reads a recipe as a root shell in tracefs would, without running anything.

import { posix } from 'node:path';
import { misuse } from '../../../base/error.js';
import { printable } from '../../../base/text.js';
import { Interpreter, type ShellCommand, type Sleep } from './commands.js';
import { pathInTracefs } from './paths.js';
import { findPrompt, isScript, looksLikeCommand } from './prompts.js';
import { Tokenizer } from './tokens.js';

export type { ShellCommand, ShellWrite, Sleep } from './commands.js';

const MAX_RECIPE_CHARACTERS = 4 << 20;
// biome-ignore lint/suspicious/noControlCharactersInRegex: a saved terminal session has these.
const COLOUR_CODE = /\x1b\[[\d;]*m/g;

/** Without `joinsQuotedLines`, the texts are those that a real shell would write. */
export function parseShell(
  text: string,
  sourceName: string,
  { joinsQuotedLines = true }: { joinsQuotedLines?: boolean } = {},
): (ShellCommand | Sleep)[] {
  if (text.length > MAX_RECIPE_CHARACTERS) {
    throw misuse(`${printable(sourceName)} is over 4 MiB, which is too long for a recipe`);
  }
  const plain = text.replace(/^\ufeff/, '').replace(COLOUR_CODE, '');
  const source = { name: sourceName, text: plain.replace(/\r\n?/g, '\n') };
  const offsets = Array.from({ length: source.text.length + 1 }, (_, offset) => offset);
  const tokenizer = new Tokenizer(source, { text: source.text, offsets }, joinsQuotedLines);
  const interpreter = new Interpreter(source, joinsQuotedLines);
  const hashIsComment = isScript(source.text);
  // A copy of a terminal also holds what `cat` printed, up to the next prompt.
  let isInOutput = false;
  while (!tokenizer.isAtEnd) {
    const line = tokenizer.restOfLine();
    const prompt = findPrompt(line, hashIsComment);
    if (!prompt && isInOutput && !looksLikeCommand(line)) {
      tokenizer.skipLine();
      continue;
    }
    const shown = prompt?.directory?.startsWith('/') ? posix.resolve('/', prompt.directory) : null;
    if (shown && pathInTracefs(shown) !== null) interpreter.directory = shown;
    tokenizer.at += prompt?.length ?? 0;
    interpreter.addLine(tokenizer.readLine());
    isInOutput = (isInOutput || prompt !== null) && interpreter.commands.at(-1)?.kind === 'cat';
  }
  return interpreter.commands;
}
