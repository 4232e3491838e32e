// The survey of one part of the text.

import { addon } from '../../base/addon.js';
import type { PartSurvey, TextFile } from '../../base/text-types.js';
import type { Task } from '../../base/threads/task.js';
import type { KnownFormats } from '../capture.js';
import { eventFinder, type KnownEvent } from './spellings.js';

export interface SurveySetup {
  readonly file: TextFile;
  readonly blockBytes: number;
  readonly formats: KnownFormats | undefined;
}

/** The code for formats loads only where some are given. */
export async function finderFor(formats?: KnownFormats): Promise<(label: string) => KnownEvent> {
  return eventFinder(formats && (await import('./given-formats.js')).givenFinder(formats));
}

export const textTask: Task<SurveySetup, readonly [from: number, to: number], PartSurvey> = {
  name: 'text',
  async start({ file, blockBytes, formats }) {
    const find = await finderFor(formats);
    return {
      run: ([from, to]) => ({
        value: addon().surveyText(file, from, to, blockBytes, (label) => find(label).spelling),
        moved: [],
      }),
    };
  },
};
