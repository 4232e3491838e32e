import { resolve, sep } from 'node:path';
import { invalidArgument, misuse } from '../../base/error.js';
import { pathSegment } from '../../format/event-catalog.js';

export interface NamedCapture {
  readonly path: string;
  /** The value of its `capture` column. */
  readonly name: string;
}

const ENDINGS = /(?<=.)(?:\.(?:dat|txt|html|tar|tgz|gz|zst|zstd))+$/;

/**
 * Names each capture after its file. Where names clash, as host1/trace.dat and host2/trace.dat do,
 * folders are put before them, and then the endings are kept.
 */
function nameByPath(paths: readonly string[], takenNames: readonly string[]): NamedCapture[] {
  const byLocation = new Map(paths.map((path) => [path === '-' ? 'stdin' : resolve(path), path]));
  const captures = [...byLocation].map(([location, path]) => {
    const parts = location.split(sep).filter(Boolean);
    const stems = [...parts.slice(0, -1), (parts.at(-1) ?? 'root').replace(ENDINGS, '')];
    const tails = (all: string[]): string[] =>
      all.map((_, index) => all.slice(-index - 1).join('-'));
    return { path, choices: [...tails(stems), ...tails(parts)].map(pathSegment) };
  });
  const useCounts = new Map(takenNames.map((name) => [name, 1]));
  for (const name of captures.flatMap(({ choices }) => [...new Set(choices)])) {
    useCounts.set(name, (useCounts.get(name) ?? 0) + 1);
  }
  return captures.map(({ path, choices }) => {
    const name = choices.find((choice) => useCounts.get(choice) === 1);
    if (name !== undefined) return { path, name };
    throw misuse(`${path} cannot be told apart by name; name it, as in NAME=PATH`);
  });
}

function isNamed(capture: unknown): capture is NamedCapture {
  const { path, name, ...others } = Object(capture) as Record<string, unknown>;
  const hasOthers = Object.keys(others).length > 0;
  return typeof path === 'string' && typeof name === 'string' && name !== '' && !hasOthers;
}

/** Sorted by name, so that the order of the arguments does not matter. */
export function nameCaptures(captures: readonly (string | NamedCapture)[]): NamedCapture[] {
  const isValid = (capture: unknown): boolean => typeof capture === 'string' || isNamed(capture);
  if (!Array.isArray(captures) || captures.length === 0 || !captures.every(isValid)) {
    throw invalidArgument('the captures', 'an array of paths, or of { name, path }', captures);
  }
  const given = captures
    .filter(isNamed)
    .map(({ path, name }) => ({ path, name: pathSegment(name) }));
  const names = given.map(({ name }) => name).sort();
  const twice = names.find((name, index) => name === names[index + 1]);
  if (twice !== undefined) {
    throw misuse(`two captures have the name "${twice}"`);
  }
  const paths = captures.filter((capture) => typeof capture === 'string');
  return [...given, ...nameByPath(paths, names)].sort((left, right) =>
    left.name < right.name ? -1 : 1,
  );
}
