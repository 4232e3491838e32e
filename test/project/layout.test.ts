// Holds the source and the docs' links to what the docs say.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/run.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const filesIn = (folder, ending) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

const SOURCES = filesIn('src', '.ts');
const folderOf = (path) => path.split(/[/.]/)[1];
/** Also those of types, and those that are loaded on demand. */
const importsOf = (source) =>
  (read(source).match(/(?<=(?:from |import\(\s*)')\.[^']+/g) ?? []).map((path) =>
    join(dirname(source), path).replace(/\.js$/, '.ts'),
  );

test('each folder imports only from those after it in docs/architecture.md', () => {
  const firstCells = read('docs/architecture.md').match(/^\| `src\/[^|]*/gm);
  const order = firstCells.join('').match(/(?<=src\/)\w+/g);
  expect(new Set(SOURCES.map(folderOf))).toEqual(new Set(order));
  const upward = SOURCES.flatMap((source) =>
    importsOf(source)
      .filter((target) => order.indexOf(folderOf(target)) < order.indexOf(folderOf(source)))
      .map((target) => `${source} imports ${target}`),
  );
  expect(upward).toEqual([]);
});

test('no files import each other in a circle', () => {
  const circles = [];
  const seen = new Set();
  const visit = (source, trail) => {
    if (trail.includes(source)) circles.push(trail.slice(trail.indexOf(source)).join(' → '));
    if (seen.has(source)) return;
    seen.add(source);
    for (const target of importsOf(source)) visit(target, [...trail, source]);
  };
  for (const source of SOURCES) visit(source, []);
  expect(circles).toEqual([]);
});

test('test/ has the folders of src/, besides those for data and for other kinds of run', () => {
  const OTHERS = ['browser', 'fuzz', 'kernel', 'oracle', 'project', 'samples', 'shared', 'support'];
  const folders = readdirSync(join(ROOT, 'src')).filter((name) => !name.endsWith('.ts'));
  expect(readdirSync(join(ROOT, 'test')).sort()).toEqual([...folders, ...OTHERS].sort());
});

test('tests take the public API from lib/, which is what users run', () => {
  const entries = Object.values(JSON.parse(read('package.json')).exports).map((entry) =>
    entry.default.replace('./lib/', 'dist/'),
  );
  const misplaced = ['.ts', '.js']
    .flatMap((ending) => filesIn('test', ending))
    .filter((path) => {
      const targets = importsOf(path).map((target) => target.replace(/\.ts$/, '.js'));
      // The classes of dist/ are not those of lib/, so a test that hands public objects to an
      // internal module takes both from dist/. The pipelines' support runs its stages in one.
      const usesInternals = targets.some(
        (target) =>
          (target.startsWith('dist/') && !entries.includes(target)) ||
          target === 'test/pipeline/support.js',
      );
      return !usesInternals && targets.some((target) => entries.includes(target));
    });
  expect(misplaced).toEqual([]);
});

test('the modules that shell scripts for a guest import exist', () => {
  const paths = filesIn('test/kernel', '.sh').flatMap(
    (script) => read(script).match(/(?<=\$root\/)(?:dist|lib)\/[^']+/g) ?? [],
  );
  expect(paths).not.toEqual([]);
  expect(paths.filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
});

test('the source files that the guides name exist', () => {
  const paths = ['docs/architecture.md', 'CONTRIBUTING.md'].flatMap((page) =>
    read(page).match(/(?<=`)(?:src|native|test|scripts)\/[^`]+(?=`)/g),
  );
  expect(paths.filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
});

test('every link in the docs leads to a file and a heading', () => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const leadsSomewhere = (page, link) => {
    const [path, anchor] = link.split('#');
    const target = path ? join(dirname(page), path) : page;
    if (!existsSync(join(ROOT, target))) return false;
    return (
      !anchor ||
      read(target)
        .match(/(?<=^#+ ).*/gm)
        .map(anchorOf)
        .includes(anchor)
    );
  };
  const broken = ['README.md', 'CONTRIBUTING.md', ...filesIn('docs', '.md')].flatMap((page) =>
    (read(page).match(/(?<=\]\()(?!https?:)[^)]+/g) ?? [])
      .filter((link) => !leadsSomewhere(page, link))
      .map((link) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});
