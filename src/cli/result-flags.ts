// How a command presents its one result: `-o`, `--format`, `--overwrite`, or standard output.

import { misuse } from '../base/error.js';
import type { Placing } from '../output/destination.js';
import { type Content, encodeContent, printAll, writeContent } from '../output/result-writer.js';
import { type Command, Option } from './commander.js';
import { requireFreeFiles } from './page-flags.js';
import { requirePrintable, STANDARD_OUTPUT } from './standard-output.js';

export interface ResultFlags<Format extends string> {
  output?: string;
  format?: Format;
  overwrite?: boolean;
}

/** The first of `formats` is the default. */
export function addResultFlags(command: Command, formats: readonly string[]): Command {
  const formatHelp = `default: as the file's ending says, or else ${formats[0]}`;
  return command
    .option('-o, --output <file>', 'write to this file; - for standard output')
    .addOption(new Option('--format <name>', formatHelp).choices(formats))
    .option('--overwrite', 'replace files that exist');
}

/** Call it before the work, which a wrong flag or a taken name would waste. */
export async function presenterFor<Format extends string>(
  { output: named, format: given, overwrite }: ResultFlags<Format>,
  formats: readonly Format[],
  placing: Placing = {},
): Promise<{ format: Format; present(content: Content): Promise<void> }> {
  const output = named === STANDARD_OUTPUT ? undefined : named;
  const format = given ?? formats.find((name) => output?.endsWith(`.${name}`)) ?? formats[0];
  if (named === undefined && (format === 'arrow' || format === 'parquet')) {
    const stream = format === 'arrow' ? ', or -o - for a stream' : '';
    throw misuse(`--format ${format} needs -o FILE${stream}`);
  }
  if (output === undefined) requirePrintable(format);
  await requireFreeFiles([output], overwrite);
  const present = (content: Content): Promise<void> =>
    output === undefined
      ? printAll(encodeContent(content))
      : writeContent(content, output, { ...placing, overwrite });
  return { format, present };
}
