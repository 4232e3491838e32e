// Adds the events that metadata declares to a kernel's capture, whose raw markers hold them.
import { asBuffer } from '../base/text.js';
import { EventCatalog } from '../format/event-catalog.js';
import { type EventSource, parseEventFormat } from '../format/event-format.js';
import { fieldLines, formatFile, printFields } from '../format/metadata/format-text.js';
import { MARKER_ID_BYTES, type Metadata, markerIdOf } from '../format/metadata/model.js';
import type { CaptureData } from './capture.js';

const NO_MARKERS = "the metadata is not used: the capture holds no kernel's raw markers as bytes";

/** Two formats that differ only in their IDs have the same key. */
const keyOf = ({ system, text }: Pick<EventSource, 'system' | 'text'>): string =>
  `${system}\n${String(asBuffer(text)).replace(/^ID: \d+$/m, '')}`;

export function withDeclaredMarkers(data: CaptureData, modules: Metadata): CaptureData {
  const raw = data.events.find(({ table }) => table === 'ftrace/raw_data');
  const fields = raw ? parseEventFormat(raw).fields : [];
  const [id, bytes] = ['id', 'buf'].map((name) => fields.find((field) => field.name === name));
  if (!raw || !id || bytes?.offset !== id.offset + MARKER_ID_BYTES || bytes.location !== 'inline') {
    return { ...data, warnings: [...data.warnings, NO_MARKERS] };
  }
  const commonLines = String(asBuffer(raw.text)).match(/^\s*field:.* common_\w+;.*\n/gm) ?? [];
  const catalog = new EventCatalog();
  for (const { system, text } of data.events) catalog.add(system, text);
  // A capture that was saved with this metadata has these formats already.
  const systems = new Set(modules.map(({ name }) => name));
  const savedIds = new Map(
    data.events.filter(({ system }) => systems.has(system)).map((old) => [keyOf(old), old.id]),
  );
  const takenIds = new Set(data.events.map((event) => event.id));
  const words = [raw.id, id.offset];
  // The kernel's own IDs rise from 1.
  let freeId = 0xffff;
  for (const module of modules) {
    for (const event of module.events) {
      while (takenIds.has(freeId)) freeId--;
      const lines = `${commonLines.join('')}\n${fieldLines(event.fields, bytes.offset)}`;
      const text = formatFile(event.name, freeId, lines, printFields(event.fields, event.text));
      const savedId = savedIds.get(keyOf({ system: module.name, text }));
      if (savedId === undefined) catalog.add(module.name, text);
      words.push(markerIdOf(module, event), savedId ?? freeId--);
    }
  }
  const markerTypes = Uint32Array.from(words);
  const instances = data.instances.map((instance) => ({ ...instance, markerTypes }));
  return { ...data, events: catalog.events, instances };
}
