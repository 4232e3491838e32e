// Joins the modules in dist/ into a few files in lib/, which is what the package runs. Node spends
// over a millisecond on each module that it loads, and does so again in every worker.
import { rmSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import { build } from 'rolldown';

// src/worker.ts lists the workers' tasks. Each `import()` starts a file that loads on demand.
const ENTRIES = ['index', 'api/emit', 'api/pipeline', 'cli/main', 'worker'];

// Each of these files holds its modules and all that they import, but for what an earlier one has.
const SHARED_FILES = {
  core: ['base/threads/serve', 'engine/reader', 'engine/count'],
  open: ['input/open'],
  tables: ['enrich/table-task'],
};

const groups = Object.entries(SHARED_FILES).map(([name, modules]) => ({
  name,
  test: (id) => modules.some((module) => relative('dist', id) === `${module}.js`),
}));

rmSync('lib', { recursive: true, force: true });
await build({
  input: Object.fromEntries(ENTRIES.map((name) => [name, `dist/${name}.js`])),
  platform: 'node',
  external: (id) => !id.startsWith('.') && !id.startsWith('dist/') && !isAbsolute(id),
  preserveEntrySignatures: 'allow-extension',
  // src/base/package.ts finds the package's root from this depth.
  output: { dir: 'lib', chunkFileNames: 'parts/[name].js', codeSplitting: { groups } },
});
