import { reduce } from '../../../pipeline/stages/reduce.js';
import { ENTRY_EVENTS, EXIT_EVENT, followCalls } from '../call-graph.js';
import type { Definition } from '../definition.js';
import { real, text } from '../parts.js';

export const functions: Definition = {
  name: 'functions',
  help: 'calls, total and self time per function',
  needs: ENTRY_EVENTS.map((entry) => [entry, EXIT_EVENT]),
  recordFlags: '-p function_graph',
  track: 'task',
  stackUnit: 'ns',
  hasOwnClock: true,
  plan: ({ stacks }) => ({
    stages: [
      followCalls('spans', stacks),
      reduce({
        name: 'functions',
        by: 'name',
        of: {
          spans: {
            calls: 'count()',
            total_ns: 'sum(duration)',
            self_ns: 'sum(self_duration)',
            mean_ns: 'mean(duration)',
            max_ns: 'max(duration)',
          },
        },
      }),
    ],
    timeline: ['spans'],
    tables: [
      {
        name: 'functions',
        title: 'Time per function',
        columns: [text('name'), 'calls', 'total_ns', 'self_ns', real('mean_ns'), 'max_ns'],
        rankedBy: 'self_ns',
      },
    ],
  }),
};
