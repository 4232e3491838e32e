import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { caseCount } from '../support/cases.js';
import { mutationsOf } from '../support/mutations.js';
import { openTuned, tablesOf } from '../support/read.js';
import { captureOf, LATENCY, oracle, REQUESTS, SEEDED, textOf, trigger } from './captures.js';

const filter = (text) => `echo '${text}' > events/test/begin/filter`;
const hist = (text) => trigger('begin', `hist:${text}`);
const synthetic = (text) => `echo '${text}' >> synthetic_events\n`;
const SETS_T0 = trigger('end', 'hist:keys=id:t0=common_timestamp');
const ONE_FIELD = synthetic('one int id');

// A ^ stands before the character that the error must point at.
test.each([
  [filter('^sise > 1'), 'test/begin has no field "sise"; did you mean "size"?'],
  [filter('^zzzzzz > 1'), 'it has: id, size, name'],
  [filter('id ^= 1'), 'expected one of == != < <= > >= & ~'],
  [filter('id == ^one'), '"one" is not a decimal, hex or octal number'],
  [filter('id == ^09'), 'not a decimal, hex or octal number'],
  [filter('id == ^0x10000000000000000'), 'does not fit in 64 bits'],
  [filter('size > ^-1'), 'size is unsigned'],
  [filter('id == ^"a"'), 'id is not a string'],
  [filter('id ^~ 1'), '~ does not work with a number'],
  [filter('name ^< "a"'), '< does not work with a string'],
  [filter('name == ^"a'), 'this " is never closed'],
  [filter('^(id == 1'), 'this ( is never closed'],
  [filter('id == 1^)'), 'this ) has no ( before it'],
  [filter('id == 1 &&^'), "expected a field's name"],
  [filter('id == 1 ^size == 2'), 'expected && or ||'],
  [filter('CPU & CPUS{0,^7}'), 'the capture has no CPU 7'],
  [filter('^id.function == vfs_read'), 'needs a field of the size of an address'],
  [filter('^size.ustring == "a"'), 'holds only the address in size'],
  [trigger('point', 'traceoff if ^label == "a"'), 'holds only the address in label'],
  [trigger('point', 'traceoff if label.function == ^f'), 'holds no kernel symbols'],
  [trigger('begin', '^tracoff'), 'did you mean "traceoff"?'],
  [trigger('begin', 'traceoff:^x'), 'not a decimal'],
  [trigger('begin', 'enable_event:^test'), 'expected an event here'],
  [trigger('begin', 'enable_event:^test:ennd'), 'did you mean "test/end"?'],
  [trigger('begin', 'snapshot') + trigger('begin', '^snapshot'), 'already has this trigger'],
  [hist('^vals=id'), 'a histogram needs keys='],
  [hist('keys=id,^'), 'something is missing'],
  [hist('keys=^nam'), 'did you mean "name"?'],
  [hist('keys=id.^hx'), 'did you mean "hex"?'],
  [hist('keys=id.^buckets=0'), 'a width above 0'],
  [hist('keys=id.^percent'), 'a key cannot have .percent'],
  [hist('keys=id.^execname'), 'only common_pid'],
  [hist('keys=id:vals=^name'), 'only a number can be a value'],
  [hist('keys=id:vals=size.^p101'), 'at most 100'],
  [hist('keys=id:sort=^'), 'a value is missing'],
  [hist('keys=id:sort=^size'), 'neither a key nor a value'],
  [hist('keys=id:sort=id.^down'), 'expected ascending or descending'],
  [hist('keys=id:size=^1'), 'size must be from 128'],
  [hist('keys=id:^puase'), 'did you mean "pause"?'],
  [hist('^keys=id:nohitcount'), 'needs another value'],
  [hist('^keys=id:cont'), 'no such histogram'],
  [hist('keys=id:x=3^/0'), 'divides by zero'],
  [hist('keys=id:x=1+^name'), 'only on numbers'],
  [hist('keys=id:x=id:^x=size'), 'set twice'],
  [hist('keys=id:x=^$t0'), 'no histogram so far sets the variable $t0'],
  [hist('keys=id:onmax(^$x).save(id)'), 'a variable that this histogram sets'],
  [hist('keys=id:onmatch(test.end).^save(id)'), 'goes with onmax or onchange'],
  [hist('keys=id:onmatch(test.end).^one(id)'), 'no synthetic event "one"'],
  [hist('keys=id') + hist('^keys=id'), 'already has this histogram'],
  [hist('name=a:keys=id') + trigger('end', 'hist:^name=a:keys=size'), 'the name is taken'],
  [SETS_T0 + hist('keys=^name:x=$t0'), 'these keys do not match those of $t0'],
  [SETS_T0 + hist('keys=id:x=common_timestamp.usecs^-$t0'), 'in microseconds'],
  [SETS_T0 + hist('keys=id:x=$t0') + SETS_T0.replace('hist:', '!hist:^'), 'remove that first'],
  [ONE_FIELD + hist('keys=id:onmatch(test.end).^one(id,id)'), 'has 1 field, but is given 2'],
  [ONE_FIELD + hist('keys=id:onmatch(test.end).one(^name)'), 'this is a string, but'],
  [ONE_FIELD + trigger('synthetic/one', 'hist:keys=id:onmatch(test.end).^one(id)'), 'a cycle'],
  [ONE_FIELD + synthetic('^one u64 id'), 'already defined'],
  [LATENCY + synthetic('!^took'), 'in use'],
  [synthetic('^my-event int id'), "cannot be an event's name"],
  [synthetic('one ^chr id'), 'did you mean "char"?'],
  [synthetic('one char ^text[257]'), 'an array must be'],
  [synthetic('one int id; ^int'), 'expected a type and then a name'],
  ["echo '^p:open do_sys_open' >> kprobe_events", 'a probe needs a live kernel'],
  ['echo 1 > ^events/test/begn/enable', 'did you mean "test/begin"?'],
  ['echo ^2 > events/test/begin/enable', 'expected 0 or 1'],
  ['echo test:begin ^kmem:kmalloc > set_event', 'the capture has no event "kmem/kmalloc"'],
  ['echo 1 > ^tracing_onn', 'did you mean "tracing_on"?'],
  ['cat ^events/test/begin/hsit', 'did you mean "hist"?'],
  ['cat ^instances/mine/trace', 'make it first with mkdir'],
  ['# a remark\necho 1 > tracing_on\n^rm -r /', 'is never run'],
])('%s', async (marked, reason) => {
  const capture = await openTuned(captureOf(REQUESTS));
  const error = await capture.replay(marked.replace('^', '')).catch((thrown) => thrown);
  const lines = marked.split('\n');
  const index = lines.findIndex((line) => line.includes('^'));
  const [heading, shown, caret] = error.message.split('\n');
  expect(error.code).toBe('INVALID_ARGUMENT');
  expect(heading).toContain(`the recipe:${index + 1}: `);
  expect(heading).toContain(reason);
  expect(shown).toBe(`  ${lines[index].replace('^', '')}`);
  expect(caret).toBe(`  ${' '.repeat(lines[index].indexOf('^'))}^`);
});

describe('mutated text runs, or is refused with its place', () => {
  const PIECES = [
    ...'()!&|<>=~"\'$:,.-+*/ ;[]{}\\\n0é',
    ...['&&', ' if ', 'CPUS{', '0x', '.usecs', '.log2', '.p50', '.stacktrace', '.execname'],
    ...['__proto__', 'constructor', 'hitcount', 'common_comm', 'common_timestamp', 'name', '$t0'],
    ...[':pause', ':size=128', ':name=a', 'char[]', 'long[]', '99999999999999999999'],
  ];

  async function check(texts, run, numRuns) {
    const counts = { ran: 0, refused: 0 };
    const property = fc.asyncProperty(texts, async (text) => {
      const error = await run(text).then(
        () => null,
        (thrown) => thrown,
      );
      counts[error ? 'refused' : 'ran']++;
      if (!error) return;
      expect(error.code, error.stack).toBe('INVALID_ARGUMENT');
      expect(error.message).toMatch(/\n {2}.*\n {2}\s*\^$|needs stacks/);
    });
    await fc.assert(property, { ...SEEDED, numRuns });
    expect(Math.min(counts.ran, counts.refused)).toBeGreaterThan(numRuns / 50);
  }

  test('filters', async () => {
    const capture = await openTuned(captureOf(REQUESTS));
    const samples = [
      '!(id >= -2 && size & 0x10) || name ~ "r[a-e]*?"',
      'CPU & CPUS{0-1:1/2} && COMM != init || (common_pid == 010)',
    ];
    const run = (text) => capture.table('test/begin', { filter: text, onWarning() {} });
    await check(mutationsOf(samples, PIECES), run, caseCount(2000));
  });

  test('triggers', async () => {
    const capture = await openTuned(captureOf(REQUESTS));
    const samples = [
      'hist:keys=id.log2,name:vals=size.percent,$x.mean:x=-(size/3)*id:sort=id.descending if id > 1',
      'hist:keys=id:d=common_timestamp.usecs-$t0:onmax($d).save(name,size):onchange($d).snapshot()',
      'hist:keys=id:d=$t0:onmatch(test.begin).took($d,test.begin.size,name)',
      'hist:name=a:keys=common_pid.execname,size.buckets=10:size=128:nohitcount:vals=id',
      'enable_event:test:begin:2 if name == "ok"',
      'disable_hist:test:begin',
      'traceoff:1 if size > 100',
    ];
    const run = async (text) => {
      const options = { recipe: LATENCY, triggers: { end: text } };
      await tablesOf(capture, options);
      const quoted = text.replaceAll("'", "'\\''");
      await textOf(capture, `${LATENCY}${trigger('end', quoted)}cat events/test/end/hist trace`);
    };
    await check(mutationsOf(samples, PIECES), run, caseCount(3000));
  });

  test('recipes', async () => {
    const capture = await openTuned(oracle('stacks/capture.dat'));
    const samples = ['counting', 'sequences', 'stacks', 'variables'].flatMap((folder) =>
      readdirSync(oracle(folder))
        .filter((name) => name.endsWith('.sh'))
        .map((name) => readFileSync(oracle(`${folder}/${name}`), 'utf8')),
    );
    await check(mutationsOf(samples, PIECES), (text) => textOf(capture, text), caseCount(1500));
  });
});
