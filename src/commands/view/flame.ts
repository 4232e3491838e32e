// Lays out the widest frames of a tree of stacks.

import { sumOf } from '../../base/sum.js';
import { ROOT } from '../../enrich/stack-tree.js';
import type { WeightedStacks } from '../analyze/result.js';
import { MAX_FRAME_COUNT, shortened } from './bounds.js';
import type { FlameModel, Frame } from './model.js';

export function flameOf({ tree, unit }: WeightedStacks): FlameModel {
  const totals = tree.totalWeights();
  const nodes = [...totals.keys()].filter((node) => totals[node] > 0);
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
  return { title: 'Flame graph', unit, frames };
}
