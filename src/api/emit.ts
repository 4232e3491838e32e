// `ringmill/emit`. All that is exported here keeps working in every later release. It needs no addon.

import { statSync, writeFileSync } from 'node:fs';
import { invalidArgument } from '../base/error.js';
import { aString } from '../base/validate.js';
import { mergeMetadata } from '../format/metadata/check.js';
import { encodeMetadata } from '../format/metadata/file.js';
import type { Metadata } from '../format/metadata/model.js';
import { bitOf, type Channel, openProcessChannel } from '../live/emit/channel.js';
import {
  declareModule,
  type EventDefinitions,
  type ModuleDefinition,
} from '../live/emit/declare.js';
import { createModule, type Module } from '../live/emit/module.js';
import { CATEGORIES, type Category } from '../live/emit/switches.js';
import { writing } from '../output/output-file.js';
import { writeTextWhole } from '../output/pending-file.js';

export type { Category, Module };

const channel: Channel = openProcessChannel();
let declared: Metadata = [];

/**
 * Declares a part of the program and its events.
 *
 * @example
 * const cache = defineModule('cache', { events: { miss: { fields: { key: 'string' } } } });
 * cache.events.miss({ key: 'index.html' });
 */
export function defineModule<const Events extends EventDefinitions = Record<never, never>>(
  name: string,
  definition: ModuleDefinition<Events> = {},
): Module<Events> {
  const declaration = declareModule(name, definition);
  declared = mergeMetadata([declared, [declaration]]);
  return createModule(declaration, channel);
}

/** Whether such calls emit now. It saves working out arguments that would not be used. */
export function isEnabled(category: Category): boolean {
  if (CATEGORIES.includes(category)) return channel.isOn(bitOf(category));
  throw invalidArgument('the category', CATEGORIES.join(', '), category);
}

/** Writes the modules that were defined so far, for `--metadata`. It replaces the file. */
export function saveMetadata(path: string): void {
  aString('the path', path);
  const text = encodeMetadata(declared);
  writing(path, () => {
    // A pipe or a device, such as /dev/stdout, has nothing to lose and cannot be replaced.
    if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) writeFileSync(path, text);
    else writeTextWhole(path, { overwrite: true }, text);
  });
}
