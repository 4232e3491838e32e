import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { Addon as CoreFunctions } from './addon-types.js';
import { RingmillError } from './error.js';
import type { IndexFunctions } from './index-types.js';
import { PACKAGE_ROOT } from './package.js';
import type { TextFunctions } from './text-types.js';

type Addon = CoreFunctions & IndexFunctions & TextFunctions;

let loaded: Addon | undefined;

export function addon(): Addon {
  if (loaded) return loaded;
  try {
    const require = createRequire(import.meta.url);
    loaded = require('node-gyp-build')(fileURLToPath(PACKAGE_ROOT)) as Addon;
    return loaded;
  } catch (cause) {
    const message = [
      `cannot load ringmill's native addon on ${process.platform}-${process.arch}.`,
      '- The package has binaries for Linux with glibc, on x64 and arm64.',
      '- Elsewhere, install from the git repository: that builds one with cmake and a C++20 compiler.',
      '- In a checkout, run `npm run build`.',
      `The loader said: ${(cause as Error).message.split('\n')[0]}`,
    ];
    throw new RingmillError('ADDON_MISSING', message.join('\n'), { cause });
  }
}
