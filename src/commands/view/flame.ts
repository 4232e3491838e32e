// Lays out the widest frames of a tree of stacks.

import { sumOf } from '../../base/sum.js';
import { ROOT, type StackTree } from '../../enrich/stack-tree.js';
import { MAX_FRAME_COUNT, shortened } from './bounds.js';
import type { FlameModel, Frame } from './model.js';
import { cutNote } from './tables.js';

/** Nothing, if no stack has any weight. */
export function flameOf({ tree, unit }: { tree: StackTree; unit: string }): FlameModel | undefined {
  const totals = tree.totalWeights();
  const nodes = [...totals.keys()].filter((node) => totals[node] > 0);
  if (nodes.length === 0) return undefined;
  const whole = sumOf(nodes, (node) => (tree.parentOf(node) === ROOT ? totals[node] : 0));
  // A parent is no narrower than its child and has a lower number, so it stays ahead of it.
  const widest = nodes
    .sort((left, right) => totals[right] - totals[left])
    .slice(0, MAX_FRAME_COUNT);
  const frames: Frame[] = [['all', 0, 0, whole]];
  const places = new Map([[ROOT, { depth: 0, free: 0 }]]);
  for (const node of widest) {
    const parent = places.get(tree.parentOf(node)) as { depth: number; free: number };
    places.set(node, { depth: parent.depth + 1, free: parent.free });
    frames.push([shortened(tree.nameOf(node)), parent.depth + 1, parent.free, totals[node]]);
    parent.free += totals[node];
  }
  return {
    title: 'Flame graph',
    note: cutNote(widest.length, nodes.length, 'frames', 'width'),
    unit,
    frames,
  };
}
