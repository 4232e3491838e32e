// What users may have written programs against. A name may be added to released.json, never removed.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/run.js';
import { helpTexts } from './help.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const RELEASED = JSON.parse(read('test/project/released.json'));
const ENTRIES = Object.entries(JSON.parse(read('package.json')).exports);

const inOneLine = (names) => [...new Set(names)].sort().join(' ');

function declaredNames(declarations) {
  const lists = declarations.match(/(?<=^export (?:type )?\{)[^}]*/gm) ?? [];
  const single = declarations.match(/(?<=^export (?:interface|type) )\w+/gm) ?? [];
  return [...lists.join(' ').match(/\w+/g), ...single].filter((word) => word !== 'type');
}

test('the package exports the released values and types, and no others', async () => {
  const found = {};
  for (const [entry, { types, default: code }] of ENTRIES) {
    const values = Object.keys(await import(join(ROOT, code)));
    const typeNames = declaredNames(read(types)).filter((name) => !values.includes(name));
    found[entry] = { values: inOneLine(values), types: inOneLine(typeNames) };
  }
  expect(found).toEqual(RELEASED.exports);
});

test('a capture, a histogram and a recipe have the released methods', async () => {
  const { open, Recipe } = await import('../../lib/index.js');
  const capture = await open(join(ROOT, 'test/samples/mixed-filtered.dat'));
  const histogram = await capture.hist('kmalloc', 'keys=bytes_req');
  await capture.close();
  const methodsOf = (object) => {
    const inherited = Object.getOwnPropertyNames(Object.getPrototypeOf(object));
    const names = [...Object.keys(object), ...inherited].filter((name) => !(name in {}));
    return inOneLine(names.filter((name) => typeof object[name] === 'function'));
  };
  expect({
    Capture: methodsOf(capture),
    Histogram: methodsOf(histogram),
    Recipe: methodsOf(new Recipe()),
  }).toEqual(RELEASED.methods);
});

test('the error codes are the released ones, and the docs give the cause of each', () => {
  const codes = read('dist/base/error.d.ts').match(/(?<=')[A-Z_]+(?=')/g);
  expect(inOneLine(codes)).toBe(RELEASED.errorCodes);
  expect(inOneLine(read('docs/api.md').match(/(?<=^\| `)[A-Z_]+(?=`)/gm))).toBe(
    RELEASED.errorCodes,
  );
});

test('the commands have the released flags', () => {
  const flagsOf = (help) =>
    help.match(/^ {2}-\S+(?: --\S+)?/gm).flatMap((line) => line.match(/-[\w-]+/g));
  const found = [...helpTexts()].map(([words, help]) => [words, inOneLine(flagsOf(help))]);
  expect(Object.fromEntries(found)).toEqual(RELEASED.flags);
});
