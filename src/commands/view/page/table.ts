import type { TableModel } from '../model.js';
import { card, element } from './dom.js';

/** Lets a click, or the Enter key, on each row that has a timeline open it. */
function linkRows(
  lines: readonly HTMLElement[],
  timelines: readonly (number | null)[],
  open: (place: number) => void,
): void {
  for (const [row, place] of timelines.entries()) {
    if (place === null) continue;
    const line = Object.assign(lines[row], { className: 'opens', tabIndex: 0 });
    line.addEventListener('keydown', ({ key }) => key === 'Enter' && line.click());
    line.addEventListener('click', () => {
      for (const other of lines) other.ariaCurrent = other === line ? 'true' : null;
      open(place);
    });
  }
}

/** A click on a heading sorts by its column, and the next turns the order round. */
export function tableCard(
  { title, note, columns, rows, timelines = [] }: TableModel,
  open: (place: number) => void,
  isFirstOpen: boolean,
): HTMLElement {
  const classOf = (index: number): string => (columns[index].isNumeric ? 'number' : '');
  const lines = rows.map((cells) =>
    element('tr', '', ...cells.map((cell, index) => element('td', classOf(index), cell))),
  );
  const order = [...lines.keys()];
  const body = element('tbody', '', ...lines);
  const scroll = element('div', 'scroll');
  const headings = columns.map(({ name, isNumeric, ranks }, index) => {
    const heading = element('th', classOf(index), element('button', '', name));
    heading.addEventListener('click', () => {
      const descends = heading.ariaSort === null ? isNumeric : heading.ariaSort === 'ascending';
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = descends ? 'descending' : 'ascending';
      // Empty cells come last either way.
      const keyOf = (row: number): number =>
        ranks[row] === null ? rows.length : ranks[row] * (descends ? -1 : 1);
      order.sort((left, right) => keyOf(left) - keyOf(right));
      body.append(...order.map((row) => lines[row]));
      scroll.scrollTop = 0;
    });
    return heading;
  });
  linkRows(lines, timelines, open);
  if (isFirstOpen) lines[0].ariaCurrent = 'true';
  scroll.append(element('table', '', element('thead', '', element('tr', '', ...headings)), body));
  const hasTimelines = timelines.some((place) => place !== null);
  const notes = [note, hasTimelines ? 'click a row for its timeline' : ''];
  return card(columns.length > 7 ? 'wide' : '', title, notes.filter(Boolean).join('; '), scroll);
}
