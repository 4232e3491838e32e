// The commands about modules, their events and their registers.
import { invalidArgument, misuse } from '../../../base/error.js';
import { matchesGlob } from '../../../base/glob.js';
import { counted, suggestion } from '../../../base/text.js';
import { mergeMetadata } from '../../../format/metadata/check.js';
import { encodeMetadata, readMetadata } from '../../../format/metadata/file.js';
import type {
  BitsDeclaration,
  ModuleDeclaration,
  RegisterDeclaration,
} from '../../../format/metadata/model.js';
import { writeTextWhole } from '../../../output/pending-file.js';
import type { Session } from '../session.js';
import { isSven, svenModules } from '../spec.js';
import {
  type Commands,
  integerOf,
  listed,
  parsePath,
  pathChoices,
  splitWords,
  takeFlag,
} from './command.js';

/** The names that lead to something, and what it is. */
type Entry = readonly [path: readonly string[], text: string];

const hex = (value: number | bigint): string => `0x${value.toString(16)}`;

function bitsText({ firstBit, bitCount }: BitsDeclaration): string {
  return bitCount === 1 ? `bit ${firstBit}` : `bits ${firstBit}-${firstBit + bitCount - 1}`;
}

function entriesOf({ name, id, events, registers = [] }: ModuleDeclaration): Entry[] {
  return [
    [[name], `module ${id}`],
    ...events.map((event): Entry => {
      const fields = event.fields.map((field) => `${field.type} ${field.name}`).join(', ');
      return [[name, event.name], `event ${event.id}${fields && `: ${fields}`}`];
    }),
    ...registers.flatMap((register): Entry[] => [
      [[name, register.name], `register at ${hex(register.offset)}`],
      ...register.bits.map((bits): Entry => [[name, register.name, bits.name], bitsText(bits)]),
    ]),
  ];
}

/** Those of the metadata, and then what only the capture has. */
function allEntries({ modules, source }: Session): Entry[] {
  const entries = modules.flatMap(entriesOf);
  const scope = source?.scope;
  const events = scope?.facts.capture.events ?? [];
  if (!scope || events.some((event) => isSven(event, scope))) {
    for (const [id, name] of svenModules({ modules })) entries.push([[name], `SVEN module ${id}`]);
  }
  for (const event of events) {
    const { declared = [] } = scope?.facts.fieldsOf(event) ?? {};
    const own = declared.filter(({ name }) => !name.startsWith('common_')).map(({ name }) => name);
    entries.push([[event.system], 'event system']);
    entries.push([[event.system, event.name], `event: ${own.join(', ')}`]);
  }
  const seen = new Set<string>();
  return entries.filter(([path]) => !seen.has(path.join('/')) && seen.add(path.join('/')));
}

const entryLines = (entries: readonly Entry[]): string[] =>
  listed(entries.map(([path, text]) => [path.join('/'), text]));

function findNamed<Item extends { name: string }>(
  items: readonly Item[],
  given: string,
  numberOf: (item: Item) => number,
  what: string,
): Item {
  const number = Number(integerOf(given) ?? Number.NaN);
  const found = items.find((item) => item.name === given || numberOf(item) === number);
  if (found) return found;
  const names = items.map(({ name }) => name);
  throw misuse(`the metadata has no ${what} "${given}"${suggestion(given, names)}`);
}

function decodeLines(register: RegisterDeclaration, value: bigint, earlier?: bigint): string[] {
  const row = (name: string, part: (whole: bigint) => bigint): string[] => {
    const isChanged = earlier !== undefined && part(earlier) !== part(value);
    return [name, `${hex(part(value))}${isChanged ? ` (was ${hex(part(earlier))})` : ''}`];
  };
  const bitRows = register.bits.map((bits) =>
    row(`  ${bits.name}, ${bitsText(bits)}`, (whole) =>
      BigInt.asUintN(bits.bitCount, whole >> BigInt(bits.firstBit)),
    ),
  );
  return listed([row(register.name, (whole) => whole), ...bitRows]);
}

function registerValue(text: string): bigint {
  const value = integerOf(text);
  if (value !== null && value >= 0n) return value;
  throw invalidArgument("a register's value", 'a number such as 0x1f', text);
}

export const METADATA_COMMANDS: Commands = {
  modules: {
    usage: '',
    help: "list the modules of the metadata, and the capture's systems of events",
    run: (session) =>
      session.print(
        entryLines(
          allEntries(session)
            .filter(([path]) => path.length === 1)
            .sort(),
        ),
      ),
  },
  lookup: {
    usage: 'NAME',
    help: 'describe the modules, events, registers and bit fields of this name or glob',
    run(session, text) {
      const entries = allEntries(session);
      const pattern = splitWords(text).join('/').toLowerCase();
      if (pattern === '') throw misuse('lookup needs a name');
      const found = entries.filter(([path]) =>
        [...path, path.slice(0, 2).join('/'), path.join('/')].some((name) =>
          matchesGlob(pattern, name.toLowerCase()),
        ),
      );
      if (found.length > 0) return session.print(entryLines(found));
      const names = entries.flatMap(([path]) => path);
      throw misuse(`nothing is named "${text}"${suggestion(text, names)}`);
    },
    choices: (session) => allEntries(session).flatMap(([path]) => path),
  },
  decode: {
    usage: 'MODULE REGISTER VALUE [EARLIER]',
    help: "split a register's value into the bit fields that the metadata gives it",
    run(session, text) {
      const [name, register, ...values] = splitWords(text);
      if (values.length < 1 || values.length > 2) {
        throw misuse('decode needs a module, a register or its offset, and one or two values');
      }
      const { registers = [] } = findNamed(session.modules, name, ({ id }) => id, 'module');
      const found = findNamed(registers, register, ({ offset }) => offset, 'register');
      const [value, earlier] = values.map(registerValue);
      return session.print(decodeLines(found, value, earlier));
    },
    choices({ modules }, [name, register]) {
      const registers = modules.find((module) => module.name === name)?.registers ?? [];
      const items = name === undefined ? modules : register === undefined ? registers : [];
      return items.map((item) => item.name);
    },
  },
  metaload: {
    usage: '[-mv] FILE',
    help: 'use this metadata instead; -m merges it with the present one, and -v lists it',
    async run(session, text, signal) {
      const [, flags, path] = /^((?:-[mv]+\s+)*)(.*)$/s.exec(text) as string[];
      const loaded = readMetadata([parsePath(path)]);
      const modules = flags.includes('m') ? mergeMetadata([session.modules, loaded]) : loaded;
      await session.redecode({ modules }, signal);
      if (flags.includes('v')) await session.print(entryLines(loaded.flatMap(entriesOf)));
      session.note(`the metadata has ${counted(modules.length, 'module')}`);
    },
    choices: pathChoices,
  },
  metasave: {
    usage: '[--overwrite] FILE',
    help: 'write the metadata to a file',
    run(session, text) {
      const [overwrite, path] = takeFlag(text, '--overwrite');
      const inputIds = session.source?.scope.facts.capture.inputIds;
      writeTextWhole(parsePath(path), { overwrite, inputIds }, encodeMetadata(session.modules));
      session.note(`wrote ${counted(session.modules.length, 'module')} to ${path}`);
    },
    choices: pathChoices,
  },
  metashow: {
    usage: '',
    help: 'list the metadata',
    async run({ modules, print, note }) {
      if (modules.length === 0) note('there is no metadata; "metaload FILE" reads some');
      await print(entryLines(modules.flatMap(entriesOf)));
    },
  },
  metareset: {
    usage: '',
    help: 'go back to the metadata that the console was started with',
    run(session, _, signal) {
      const { firstModules } = session;
      return session.redecode(
        { modules: firstModules.length > 0 ? firstModules : undefined },
        signal,
      );
    },
  },
};
