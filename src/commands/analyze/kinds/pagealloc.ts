import { KernelNames } from '../../../enrich/print/kernel-names.js';
import { compilePrintFormat } from '../../../enrich/print/print-format.js';
import { RecordCursor } from '../../../enrich/print/record.js';
import { parseEventFormat } from '../../../format/event-format.js';
import type { CaptureData } from '../../../input/capture.js';
import { isMatch } from '../../../input/selection.js';
import { Cursor, type Entity } from '../../../pipeline/entity.js';
import type { TableRows } from '../../../table/table.js';
import type { Definition } from '../definition.js';
import { streaks } from '../parts.js';
import { TaskTotals } from '../task-totals.js';

const EVENTS = [
  'alloc',
  'alloc_zone_locked',
  'free',
  'free_batched',
  'pcpu_drain',
  'alloc_extfrag',
].map((name) => `kmem:mm_page_${name}`);
const [ALLOC, LOCKED, FREE, BATCHED, DRAIN, FALLBACK] = EVENTS;
/** To take a block of this order or less from another type fragments memory badly. */
const SEVERE_ORDER = 3;

// `**` is slow enough to show, at one call for each event.
const POWERS_OF_TWO = Array.from({ length: 32 }, (_, order) => 2 ** order);

/** Gives the pages of each row, or 0 where an allocation failed with the frame number `failedFrame`. */
function pageReader(part: TableRows, failedFrame: number | null): (row: number) => number {
  const cursor = new Cursor(part);
  const orders = cursor.numbersOf('order');
  const frames = failedFrame !== null && cursor.has('pfn') ? cursor.numbersOf('pfn') : null;
  // In text, a failure has a null page.
  const pages = failedFrame !== null && cursor.has('page') ? cursor.cellsOf('page') : null;
  return (row) => {
    if (frames?.number(row) === failedFrame || (pages && Number(pages.value(row)) === 0)) return 0;
    const order = orders.number(row);
    return POWERS_OF_TWO[order] ?? 2 ** order;
  };
}

/** The order of a pageblock is a constant in the print format, unless the kernel sets it at boot. */
function pageblockOrderOf(capture: CaptureData): number | null {
  const event = capture.events.find((other) => isMatch(FALLBACK, other));
  const format = event && compilePrintFormat(parseEventFormat(event), new KernelNames(capture));
  const part = format?.parts.find(({ conversion }) =>
    conversion.before.endsWith(' pageblock_order='),
  );
  return part?.value?.kind === 'integer' && part.fields.length === 0
    ? part.value.read(new RecordCursor(false))
    : null;
}

export const pagealloc: Definition = {
  name: 'pagealloc',
  help: 'pages allocated and freed, per-CPU drains and refills, and fragmentation',
  needs: EVENTS.map((event) => [event]),
  records: { events: ['kmem:mm_page_*'] },
  tasks: 'always',
  plan(context) {
    const blockOrder = pageblockOrderOf(context.capture);
    const fragmentColumns = blockOrder === null ? 'fragmenting' : 'fallback_order';
    const fragments = (event: Entity): boolean =>
      blockOrder === null
        ? event.number('fragmenting') !== 0
        : event.number('fallback_order') < blockOrder;
    const isLow = (event: Entity): boolean => event.number('fallback_order') <= SEVERE_ORDER;
    const pagesOf = (part: TableRows) => pageReader(part, null);
    // The frame number of a failure is -1.
    const pagesGot = (part: TableRows) =>
      pageReader(part, 2 ** (8 * context.capture.longBytes) - 1);
    const totals = new TaskTotals(context);
    totals.add('allocs', ALLOC);
    totals.sumParts('pages_allocated', ALLOC, 'order', pagesGot);
    totals.sumParts('pages_under_lock', LOCKED, 'order', pagesGot);
    totals.add('frees', FREE);
    totals.sumParts('pages_freed', FREE, 'order', pagesOf);
    totals.add('batched_frees', BATCHED);
    totals.sumParts('pages_drained', DRAIN, 'order', pagesOf);
    totals.add('drains', 'drains', 'count()', [DRAIN]);
    totals.add('refills', 'refills', 'count()', [LOCKED]);
    totals.add('fallbacks', FALLBACK);
    totals.sum('fragmenting', FALLBACK, fragmentColumns, fragments);
    totals.sum('severe', FALLBACK, fragmentColumns, (event) => fragments(event) && isLow(event));
    totals.sum('moderate', FALLBACK, fragmentColumns, (event) => fragments(event) && !isLow(event));
    totals.sum(
      'type_changes',
      FALLBACK,
      'change_ownership',
      (event, column) => event.number(column) !== 0,
    );
    const { stages, table } = totals.finish('Page allocation per task', 'pages_allocated');
    const tables = { mm_page_pcpu_drain: 'drains', mm_page_alloc_zone_locked: 'refills' };
    return { stages: [streaks({ among: EVENTS, tables }), ...stages], tables: [table] };
  },
};
