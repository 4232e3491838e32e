// Checks how pipelines connect, and puts them in the order in which they can run.
import { sep } from 'node:path';
import { invalidArgument, misuse } from '../base/error.js';
import { readParameters } from '../base/parameters.js';
import { suggestion } from '../base/text.js';
import { isRecord } from '../base/validate.js';
import { checkOutputPath, targetOf } from '../output/destination.js';
import type { CapturesSource } from './sources/captures.js';
import { DEFAULT_OUTPUT, type Stage, type StagePlan } from './stage.js';

export interface OutputSource {
  readonly pipeline: string;
  /** Default: what leaves its last stage. */
  readonly output?: string;
}

export interface TablesSource {
  /** A folder of Parquet or Arrow tables, from `convert` or `writeTables`. */
  readonly tables: string;
}

export interface Pipeline {
  readonly source: CapturesSource | OutputSource | TablesSource;
  readonly stages?: readonly Stage[];
}

/** A pipeline, and those that take its outputs. They all run together, in one pass. */
export interface Branch {
  readonly name: string;
  readonly stages: readonly StagePlan[];
  readonly takers: readonly { readonly output: string; readonly branch: Branch }[];
}

export interface Tree {
  readonly source: CapturesSource | TablesSource;
  readonly root: Branch;
  /** Its source does not exist until an earlier tree has run. */
  readonly waitsForFiles: boolean;
}

interface Vertex extends Branch {
  readonly source: Pipeline['source'];
  readonly takers: { output: string; branch: Vertex }[];
}

function outputsOf({ stages }: Branch): string[] {
  return [DEFAULT_OUTPUT, ...stages.flatMap(({ outputs = [] }) => outputs)];
}

function vertexOf(name: string, pipeline: unknown): Vertex {
  const owner = `the pipeline ${name}`;
  if (!isRecord(pipeline)) throw invalidArgument(owner, 'an object', pipeline);
  const { stages = [] } = pipeline;
  const stray = Object.keys(pipeline).find((key) => key !== 'source' && key !== 'stages');
  if (stray !== undefined)
    throw misuse(`${owner} has "${stray}", but only source and stages belong there`);
  const help = '{ captures }, { pipeline, output } or { tables }';
  const { source } = pipeline;
  if (!isRecord(source)) throw invalidArgument(`the source of ${name}`, help, source);
  const text = { type: 'string', help } as const;
  if ('pipeline' in source) {
    const output = { ...text, default: DEFAULT_OUTPUT };
    readParameters(`the source of ${name}`, { pipeline: text, output }, source);
  } else if ('tables' in source) {
    readParameters(`the source of ${name}`, { tables: text }, source);
  } else if (!('captures' in source)) {
    throw misuse(`the source of ${name} must be ${help}`);
  }
  if (!Array.isArray(stages)) throw invalidArgument(`the stages of ${name}`, 'an array', stages);
  const plans = stages.map((stage: Partial<Stage> | null, index) => {
    if (stage?.plan) return stage.plan;
    const hint = typeof stage === 'function' ? '; call it, with its parameters if it has any' : '';
    throw misuse(`item ${index + 1} among the stages of ${name} is not a stage${hint}`);
  });
  const vertex = { name, stages: plans, source: source as never, takers: [] };
  const twice = outputsOf(vertex).find((output, index, all) => all.indexOf(output) < index);
  if (twice !== undefined) throw misuse(`${owner} has two outputs named "${twice}"`);
  return vertex;
}

function connect(vertex: Vertex, all: readonly Vertex[]): Vertex[] {
  if (!('pipeline' in vertex.source)) return [];
  const { pipeline, output = DEFAULT_OUTPUT } = vertex.source;
  const giver = all.find(({ name }) => name === pipeline);
  const names = all.map(({ name }) => name);
  if (!giver) throw misuse(`there is no pipeline "${pipeline}"${suggestion(pipeline, names)}`);
  const outputs = outputsOf(giver);
  if (!outputs.includes(output)) {
    throw misuse(
      `the pipeline ${pipeline} has no output "${output}"; it has ${outputs.join(', ')}`,
    );
  }
  giver.takers.push({ output, branch: vertex });
  return [giver];
}

function overlap(left: string, right: string): boolean {
  const [one, other] = [targetOf(left) + sep, targetOf(right) + sep];
  return one.startsWith(other) || other.startsWith(one);
}

export function sourcePathsOf({ source }: Pick<Pipeline, 'source'>): string[] {
  if ('pipeline' in source) return [];
  if ('tables' in source) return [source.tables];
  const paths = [source.captures].flat().map((one) => (isRecord(one) ? one.path : one));
  return paths.filter((path) => typeof path === 'string');
}

function writtenPathsOf({ stages }: Branch): string[] {
  return stages.flatMap(({ writtenPaths = [] }) => writtenPaths);
}

function requireOwnPaths(all: readonly Vertex[]): void {
  const written = all.flatMap((vertex) => writtenPathsOf(vertex).map((path) => ({ path, vertex })));
  for (const [index, { path, vertex }] of written.entries()) {
    checkOutputPath(path, `what ${vertex.name} writes`);
    const earlier = written.slice(0, index).find((other) => overlap(other.path, path));
    if (!earlier) continue;
    const both = `${earlier.vertex.name} writes ${earlier.path}, and ${vertex.name} writes ${path}`;
    throw misuse(`${both}; give each a place of its own`);
  }
}

/** Each comes after all that it waits for. */
function inOrder(all: readonly Vertex[], awaitedBy: (vertex: Vertex) => Vertex[]): Vertex[] {
  const done = new Set<Vertex>();
  const visit = (vertex: Vertex, trail: readonly Vertex[]): void => {
    if (done.has(vertex)) return;
    if (trail.includes(vertex)) {
      const names = [...trail.slice(trail.indexOf(vertex)), vertex].map(({ name }) => name);
      throw misuse(`the pipelines form a cycle: ${names.join(' waits for ')}`);
    }
    for (const other of awaitedBy(vertex)) visit(other, [...trail, vertex]);
    done.add(vertex);
  };
  for (const vertex of all) visit(vertex, []);
  return [...done];
}

export function branchesOf<Kind extends Branch>(root: Kind): Kind[] {
  return [root, ...root.takers.flatMap(({ branch }) => branchesOf(branch as Kind))];
}

/** The patterns that its stages name, but for the tables that they make themselves. */
export function neededBy(root: Branch): string[] {
  const stages = branchesOf(root).flatMap((branch) => branch.stages);
  const made = stages.flatMap(({ madeTables = [] }) => madeTables);
  const patterns = stages.flatMap(({ needs }) => needs.map(({ pattern }) => pattern));
  return [...new Set(patterns)].filter((pattern) => !made.includes(pattern));
}

export function planTrees(pipelines: Readonly<Record<string, Pipeline>>): Tree[] {
  if (!isRecord(pipelines) || Object.keys(pipelines).length === 0) {
    throw invalidArgument('the pipelines', 'an object from names to pipelines', pipelines);
  }
  if (Array.isArray(pipelines.stages) || 'captures' in Object(pipelines.source)) {
    throw misuse('each pipeline needs a name, as in { main: { source, stages } }');
  }
  const all = Object.entries(pipelines).map(([name, pipeline]) => vertexOf(name, pipeline));
  const givers = new Map(all.map((vertex) => [vertex, connect(vertex, all)]));
  inOrder(all, (vertex) => givers.get(vertex) ?? []);
  requireOwnPaths(all);
  const writersOf = (paths: readonly string[]): Vertex[] =>
    all.filter((writer) =>
      writtenPathsOf(writer).some((written) => paths.some((path) => overlap(path, written))),
    );
  // A tree runs as one, so its root waits for every file that any of its stages reads.
  const awaitedBy = (vertex: Vertex): Vertex[] => {
    if ('pipeline' in vertex.source) return givers.get(vertex) ?? [];
    const stages = branchesOf(vertex).flatMap((branch) => branch.stages);
    return writersOf([...sourcePathsOf(vertex), ...stages.flatMap((one) => one.readPaths ?? [])]);
  };
  return inOrder(all, awaitedBy).flatMap((root) => {
    const { source } = root;
    if ('pipeline' in source) return [];
    return [{ source, root, waitsForFiles: writersOf(sourcePathsOf(root)).length > 0 }];
  });
}
