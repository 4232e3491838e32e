// The entry point of each Piscina worker that parses text.
import { createRequire } from 'node:module';
import { asRingmillError, type ErrorCode } from '../../base/error.js';
import { type EncodeTask, type SurveyTask, TaskRunner } from './tasks.js';

// A structured clone would drop an error's code.
export type Reply =
  { readonly value: unknown } | { readonly failure: { code: ErrorCode; message: string } };

const piscina = createRequire(import.meta.url)('piscina') as typeof import('piscina');
const runner = new TaskRunner();

export default function runTask(task: SurveyTask | EncodeTask): unknown {
  try {
    const value = runner.run(task);
    return piscina.move({
      [piscina.transferableSymbol]: 'memory' in value ? [value.memory] : [],
      [piscina.valueSymbol]: { value } satisfies Reply,
    } as never);
  } catch (error) {
    const { code, message } = asRingmillError(error);
    return { failure: { code, message } } satisfies Reply;
  }
}
