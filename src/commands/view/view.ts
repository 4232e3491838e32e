// Writes the page of a capture.

import { invalidArgument, RingmillError } from '../../base/error.js';
import { counted } from '../../base/text.js';
import { takeTurn } from '../../base/turns.js';
import type { CaptureReader } from '../../engine/reader.js';
import type { Summary } from '../../engine/summary.js';
import { requireFreePath, writeTextWhole } from '../../output/pending-file.js';
import { DEFINITIONS, offerOf, suppliesOf } from '../analyze/catalog.js';
import { type SpanOptions, summarizeSpan } from '../analyze/census.js';
import { type Analysis, AnalysisResult } from '../analyze/result.js';
import { analyze } from '../analyze/run.js';
import type { Histogram } from '../replay/hist-result.js';
import { MAX_INSTANCE_COUNT, MAX_WARNING_COUNT, shortened } from './bounds.js';
import { htmlOf } from './html.js';
import type { RatesModel } from './model.js';
import { measureRates } from './rates.js';
import { analysisSection, factsOf, histogramSection, summaryTables } from './sections.js';

export interface ViewOptions extends SpanOptions {
  /** Names, or results of `analyze`. Default: all that the capture can feed. */
  analyses?: readonly (string | Analysis)[];
  /** Results of `hist` or `replay`. */
  histograms?: readonly Histogram[];
  /** The page's heading. */
  title?: string;
  overwrite?: boolean;
}

// An event that has the usual name and other fields must not cost the whole page.
const MISFIT_CODES = ['INVALID_ARGUMENT', 'UNSUPPORTED_INPUT', 'LIMIT_EXCEEDED'];

function checkRequest({ analyses = [], histograms = [] }: ViewOptions): void {
  if (
    !Array.isArray(analyses) ||
    !analyses.every((one) => typeof one === 'string' || one instanceof AnalysisResult)
  ) {
    throw invalidArgument('analyses', 'an array of names, or of results of analyze', analyses);
  }
  if (!Array.isArray(histograms) || !histograms.every((one) => typeof one?.hitCount === 'number')) {
    throw invalidArgument('histograms', 'an array of results of hist', histograms);
  }
}

export async function writeView(
  reader: CaptureReader,
  path: string,
  options: ViewOptions,
): Promise<Summary> {
  checkRequest(options);
  const { analyses, histograms = [], title = 'Capture', overwrite = false, ...span } = options;
  const placing = { overwrite, inputIds: reader.data.inputIds };
  requireFreePath(path, placing);
  const summary = await summarizeSpan(reader, span);
  const warnings = [...summary.warnings, ...histograms.flatMap((histogram) => histogram.warnings)];

  const filled = summary.instances.filter(({ name }) =>
    summary.cpus.some(({ instance }) => instance === name),
  );
  const rates: RatesModel[] = [];
  for (const instance of filled.slice(0, MAX_INSTANCE_COUNT))
    rates.push(await measureRates(reader, summary, instance, span));
  if (filled.length > rates.length)
    warnings.push(`only the first ${rates.length} instances have a chart of their rate`);

  const supplies = suppliesOf(reader.data, summary);
  const fed = DEFINITIONS.filter(
    (definition) => offerOf(definition, supplies).missingEvents.length === 0,
  );
  const results: AnalysisResult[] = [];
  for (const one of analyses ?? fed.map(({ name }) => name)) {
    try {
      results.push(
        typeof one === 'string'
          ? await analyze(reader, one, span, summary)
          : (one as AnalysisResult),
      );
    } catch (error) {
      if (analyses || !(error instanceof RingmillError) || !MISFIT_CODES.includes(error.code))
        throw error;
      warnings.push(`${one} was left out: ${error.message}`);
    }
  }

  const distinct = [...new Set([...warnings, ...results.flatMap((result) => result.warnings)])];
  const more = distinct.length - MAX_WARNING_COUNT;
  const sections = results
    .map(analysisSection)
    .filter(({ tables }) => analyses || tables.length > 0);
  const html = htmlOf({
    title: shortened(title),
    facts: factsOf(summary),
    warnings: [
      ...distinct.slice(0, MAX_WARNING_COUNT).map(shortened),
      ...(more > 0 ? [`and ${counted(more, 'other')}`] : []),
    ],
    sections: [
      { name: 'overview', subtitle: 'events on each CPU over time', rates, tables: [] },
      ...histograms.map(histogramSection),
      ...sections,
      { name: 'contents', subtitle: 'what the capture holds', tables: summaryTables(summary) },
    ],
  });
  await takeTurn(reader.stopSignal(span.signal));
  writeTextWhole(path, placing, html);
  return { ...summary, warnings: distinct };
}
