import type { HistFormat } from '../commands/replay/hist-output.js';
import type { Histogram } from '../index.js';
import { KEEP_IF_REFUSED, type Placing } from '../output/destination.js';
import { type Command, Option } from './commander.js';
import { reportDiagnostics } from './exit.js';
import { addLiveFlags, asksForLive } from './live-flags.js';
import { reportEnding, withLiveCapture } from './live-run.js';
import { HTML_FLAG, requireFreeFiles, writePageIfAsked } from './page-flags.js';
import { addReplayFlags, printAll } from './replay-flags.js';
import { addWorkFlags, CAPTURE_HELP, type RunFlags, withCapture } from './run.js';

interface HistFlags extends RunFlags {
  output?: string;
  format?: HistFormat;
  overwrite?: boolean;
  html?: string;
}

const FORMATS: HistFormat[] = ['text', 'json', 'csv', 'arrow', 'parquet'];

function addHistFlags(command: Command): void {
  const formatHelp = "default: as the file's ending says, or else the kernel's text";
  command
    .argument('<event>', 'such as kmalloc or kmem:kmalloc')
    .argument('<trigger>', "such as 'hist:keys=call_site.sym:vals=bytes_req if bytes_req > 64'")
    .option('-o, --output <file>', 'write to this file')
    .addOption(new Option('--format <name>', formatHelp).choices(FORMATS))
    .option('--overwrite', 'replace the file if it exists');
}

/** Checks the flags now, and returns a function that prints or writes the histogram. */
function presenterFor(
  command: Command,
  placing: Placing = {},
): (histogram: Histogram) => Promise<void> {
  const { output, overwrite, format: given } = command.opts<HistFlags>();
  const format = given ?? FORMATS.find((name) => output?.endsWith(`.${name}`)) ?? 'text';
  if (output !== undefined)
    return (histogram) => histogram.write(output, { ...placing, format, overwrite });
  if (format === 'arrow' || format === 'parquet') {
    return command.error(`error: --format ${format} needs -o FILE`);
  }
  return (histogram) => printAll(histogram.encode(format));
}

function setUpForCapture(command: Command): void {
  addHistFlags(command.argument('<capture>', CAPTURE_HELP));
  command.option(...HTML_FLAG);
  const chosen = addReplayFlags(command);
  command.action(async (path: string, event: string, trigger: string, flags: HistFlags) => {
    const present = presenterFor(command);
    await requireFreeFiles([flags.html], flags.overwrite);
    await withCapture(path, flags, async (capture, runOptions) => {
      const options = { ...runOptions, ...chosen() };
      const histogram = await capture.hist(event, trigger, options);
      await writePageIfAsked(capture, path, flags, options, { histograms: [histogram] });
      await present(histogram);
      reportDiagnostics({ ...histogram, warnings: [...histogram.warnings] });
    });
  });
}

function setUpForKernel(command: Command): void {
  addHistFlags(command);
  const chosen = addLiveFlags(command);
  addWorkFlags(command);
  command.action(async (event: string, trigger: string, words: string[], flags: HistFlags) => {
    const { output, overwrite, threads, strict } = flags;
    const present = presenterFor(command, { [KEEP_IF_REFUSED]: true });
    // Finding this out at the end would cost the recording.
    await requireFreeFiles([output], overwrite);
    const { events = [], kernelStacks = trigger.includes('stacktrace'), ...rest } = chosen(words);
    const options = { ...rest, events: [...events, event], kernelStacks };
    const [histogram, summary] = await withLiveCapture(options, (live) =>
      live.hist(event, trigger, { threads, strict }),
    );
    await present(histogram);
    const warnings = [...new Set([...histogram.warnings, ...summary.warnings])];
    reportEnding({ ...summary, warnings }, 'read');
  });
}

export function addHistCommand(program: Command): void {
  const command = program
    .command('hist')
    .description('make one histogram, as a hist trigger would have')
    .option('--live', 'count in the running kernel, with no capture; see hist --live --help');
  if (asksForLive()) setUpForKernel(command);
  else setUpForCapture(command);
}
