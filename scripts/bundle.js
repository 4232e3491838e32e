// Joins the modules in dist/ into a few files in lib/, which is what the package runs. Node spends
// over a millisecond on each module that it loads, and does so again in every worker.
import { rmSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import { build } from 'rolldown';

// src/worker.ts lists the workers' tasks. Each `import()` starts a file that loads on demand.
const ENTRIES = ['index', 'api/emit', 'api/pipeline', 'cli/main', 'worker'];

// Each of these files holds its modules and all that they import, but for what an earlier one has.
const SHARED_FILES = {
  core: [
    'base/threads/serve',
    'engine/count',
    'engine/reader',
    'format/event-catalog',
    'format/kernel-strings',
    'input/tables/names',
    'table/texts',
    'engine/ordered',
    'engine/operator',
    'enrich/kallsyms-file',
    'model/catalog',
  ],
  printf: [
    'enrich/print/trace-printk',
    'enrich/print/probes',
    'enrich/print/raw-records',
    'enrich/stack-linker',
    'input/symbols',
  ],
  machine: ['language/run/sum-task', 'language/run/trigger-task'],
  tables: ['enrich/table-task'],
  print: ['commands/report/task'],
  pipeline: ['pipeline/sources/task'],
  open: [
    'api/capture',
    'output/result-writer',
    'output/destination',
    'output/value-text',
    'output/encoded-batch',
    'live/exit-guard',
    'language/run/request',
    'engine/read-options',
  ],
  convert: ['commands/convert/convert'],
  recipe: ['language/run/plan', 'language/run/hists', 'language/run/operator'],
  replay: ['commands/replay/replay'],
  report: ['commands/report/report'],
  model: ['model/derivation', 'model/model'],
  analyze: ['commands/analyze/run'],
};

const groups = Object.entries(SHARED_FILES).map(([name, modules]) => ({
  name,
  test: (id) => modules.some((module) => relative('dist', id) === `${module}.js`),
}));

// One character beyond ASCII makes Node decode and keep the whole file in two bytes a character.
const asciiOnly = {
  name: 'ascii-only',
  generateBundle(_, files) {
    const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const file of Object.values(files))
      file.code = file.code.replace(/[\u0080-\uffff]/g, escaped);
  },
};

rmSync('lib', { recursive: true, force: true });
await build({
  input: Object.fromEntries(ENTRIES.map((name) => [name, `dist/${name}.js`])),
  platform: 'node',
  external: (id) => !id.startsWith('.') && !id.startsWith('dist/') && !isAbsolute(id),
  plugins: [asciiOnly],
  optimization: { inlineConst: { mode: 'all' } },
  preserveEntrySignatures: 'allow-extension',
  // src/base/package.ts finds the package's root from this depth.
  output: {
    dir: 'lib',
    chunkFileNames: 'parts/[name].js',
    comments: false,
    // This puts constants in their places. V8 would load and check one at each use, in hot loops too.
    minify: {
      compress: { keepNames: { function: true, class: true } },
      mangle: false,
      codegen: { removeWhitespace: false },
    },
    codeSplitting: { groups },
  },
});
