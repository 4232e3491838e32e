// What needs no kernel behind it, on plain files that are laid out as tracefs is.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { thisProcess } from '../../dist/live/journal.js';
import { extract, listTracing } from '../../lib/index.js';
import { asTables, modelCapture, steadyTimeline } from '../support/model.js';
import { openTuned, rowsOf, tablesOf } from '../support/read.js';
import { ringmill, sample, scratch } from '../support/run.js';
import { folderOf, tracefsFiles } from '../support/tracefs.js';

const CONTROL_FILES = {
  tracing_on: '1\n',
  available_events: 'test:tick\ntest:note\n',
  available_tracers: 'function nop\n',
  trace_clock: '[local] mono\n',
  buffer_subbuf_size_kb: '4\n',
};

describe.skipIf(process.platform !== 'linux')('a mock of tracefs', () => {
  test('list gives the events, tracers and clocks', async () => {
    const tracefs = folderOf({ ...tracefsFiles({}), ...CONTROL_FILES });
    expect(ringmill(['list', '--tracefs', tracefs]).stdout).toBe(
      'tracers: function nop\nclocks: local mono\n2 events:\ntest/note\ntest/tick\n',
    );
    expect(ringmill(['list', 'tick', '--tracefs', tracefs]).stdout).toMatch(/serial +uint64/);
    await expect(listTracing({ tracefs, event: 'tock' })).rejects.toThrow(
      'the kernel has no event',
    );
  });

  test("the drain keeps every record, and takes an unknown loss from the kernel's counters", async () => {
    const timeline = steadyTimeline([0, 1], 900);
    Object.assign(timeline[0][300], { lost: 5n });
    Object.assign(timeline[1][300], { lost: null });
    const { cpus, rows } = modelCapture(timeline);
    const stats = (overrun, dropped) =>
      `entries: 0\noverrun: ${overrun}\ncommit overrun: 0\ndropped events: ${dropped}\nread events: 0\n`;
    const tracefs = folderOf({
      ...tracefsFiles(cpus),
      ...CONTROL_FILES,
      'per_cpu/cpu0/stats': stats(5, 3),
      'per_cpu/cpu0/buffer_size_kb': '64\n',
      'per_cpu/cpu1/stats': stats(77, 0),
    });
    const path = join(scratch(), 'held.dat');
    await extract(path, { tracefs });
    const capture = await openTuned(path);
    expect(await tablesOf(capture)).toEqual(asTables(rows));
    expect(rowsOf(await capture.table('_lost')).map(({ cpu, count }) => [cpu, count])).toEqual([
      [0, 5n],
      [1, 77n],
      [0, 3n],
    ]);
  });

  describe('reset, with a journal from the first release', () => {
    const [storedOwner, ...undos] = readFileSync(sample('stored/journal-v1.jsonl'), 'utf8').split(
      '\n',
    );
    const INSTANCE = 'instances/ringmill-412-k3x9qa';

    function resetAfter(changeOwner) {
      const files = { ...CONTROL_FILES, max_graph_depth: '3\n', kprobe_events: '' };
      const [tracefs, journals] = [folderOf(files), scratch()];
      for (const path of [INSTANCE, 'instances/theirs']) {
        mkdirSync(join(tracefs, path), { recursive: true });
      }
      const self = thisProcess(tracefs);
      const owner = { ...JSON.parse(storedOwner), ...changeOwner(self) };
      const journal = join(journals, 'ringmill-412-k3x9qa.jsonl');
      writeFileSync(journal, [JSON.stringify(owner), ...undos].join('\n'));
      const env = { ...process.env, RINGMILL_STATE_DIR: journals };
      const { status } = ringmill(['reset', '--tracefs', tracefs], { env });
      const written = ['max_graph_depth', 'kprobe_events'].map((file) =>
        readFileSync(join(tracefs, file), 'utf8'),
      );
      const instanceCount = readdirSync(join(tracefs, 'instances')).length;
      return { status, written, instanceCount, hasJournal: existsSync(journal) };
    }

    const UNTOUCHED = { written: ['3\n', ''], instanceCount: 2 };

    test('takes back the changes of a run that has ended', () => {
      expect(resetAfter((self) => ({ ...self, startTicks: '1' }))).toEqual({
        status: 0,
        written: ['0\n', '-:kprobes/seek\n'],
        instanceCount: 1,
        hasJournal: false,
      });
    });

    test.each([
      ['a run that is going on', (self) => self, 0, true],
      ['an earlier boot', ({ tracefs }) => ({ tracefs }), 0, false],
      ['another PID namespace', (self) => ({ ...self, pidNamespace: 'pid:[1]' }), 1, true],
      ['a later release', (self) => ({ ...self, startTicks: '1', version: 2 }), 1, true],
    ])('changes nothing for %s', (_, changeOwner, status, hasJournal) => {
      expect(resetAfter(changeOwner)).toEqual({ ...UNTOUCHED, status, hasJournal });
    });
  });
});
