// Loads the modules in which users describe pipelines and stages.

import { accessSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { misuse, RingmillError, systemErrorText } from '../base/error.js';
import {
  checkDeclarations,
  type DeclaredParameters,
  parseSetting,
  readParameters,
} from '../base/parameters.js';
import type { Pipeline } from './graph.js';
import { importUserModule } from './import-module.js';
import { stageFailure } from './stage.js';

export interface PipelineModule {
  readonly parameters: DeclaredParameters;
  /** Text is read as the parameter's type, as on the command line. */
  pipelines(settings?: Readonly<Record<string, unknown>>): Promise<Record<string, Pipeline>>;
}

/** Imports a module that describes pipelines, as `ringmill run` does. */
export async function loadPipelineModule(path: string): Promise<PipelineModule> {
  try {
    accessSync(path);
  } catch (cause) {
    const message = `cannot read ${path}: ${systemErrorText(cause)}`;
    throw new RingmillError('UNREADABLE_INPUT', message, { cause });
  }
  const fail = (error: unknown): never => {
    throw stageFailure(path, error);
  };
  const loaded = await importUserModule(pathToFileURL(path).href).catch((error: unknown) => {
    // Node keeps the place of a syntax error out of the error.
    if (
      error instanceof SyntaxError &&
      /^ +at .*(?:compileSourceTextModule|moduleStrategy)/m.test(String(error.stack))
    ) {
      error.message += `; "node --check ${path}" shows where`;
    }
    return fail(error);
  });
  const { parameters: declarations = {}, default: described } = loaded;
  checkDeclarations(path, declarations);
  const parameters = declarations as DeclaredParameters;
  if (described === undefined) {
    const message = `${path} must export its pipelines, or a function that gives them, as default`;
    throw misuse(message);
  }
  return {
    parameters,
    async pipelines(settings = {}) {
      const given = Object.entries(settings).map(([name, value]) => {
        const isText = typeof value === 'string' && Object.hasOwn(parameters, name);
        return [name, isText ? parseSetting(parameters[name], value) : value];
      });
      const values = readParameters(path, parameters, Object.fromEntries(given));
      const describe = async (): Promise<Record<string, Pipeline>> =>
        typeof described === 'function' ? described(values) : (described as never);
      return describe().catch(fail);
    },
  };
}
