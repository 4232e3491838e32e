import type { TableModel } from '../model.js';
import { card, element, grouped } from './dom.js';

const DURATION_UNITS = ['ns', 'us', 'ms', 's'];

/** Exact for integers of any size. */
function numberOf(cell: string): number | bigint {
  const [plain, unit] = cell.replaceAll(',', '').split(' ');
  if (unit) return Number(plain) * 1000 ** DURATION_UNITS.indexOf(unit);
  return /^(?:-?\d+|0x[\da-f]+)$/.test(plain) ? BigInt(plain) : Number(plain);
}

/** A click on a heading sorts by its column, and the next turns the order round. */
export function tableCard({ title, columns, rows, rowCount }: TableModel): HTMLElement {
  const classOf = (index: number): string => (columns[index].isNumeric ? 'number' : '');
  const lines = rows.map((cells) => ({
    cells,
    node: element('tr', '', ...cells.map((cell, index) => element('td', classOf(index), cell))),
  }));
  const body = element('tbody', '', ...lines.map(({ node }) => node));
  const headings = columns.map(({ name, isNumeric }, index) => {
    const heading = element('th', classOf(index), element('button', '', name));
    heading.addEventListener('click', () => {
      const descends = heading.ariaSort === null ? isNumeric : heading.ariaSort === 'ascending';
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = descends ? 'descending' : 'ascending';
      const compare = (left: string, right: string): number => {
        if (left === '' || right === '') return Number(left === '') - Number(right === '');
        const [one, other] = isNumeric ? [numberOf(left), numberOf(right)] : [left, right];
        return (Number(one > other) - Number(one < other)) * (descends ? -1 : 1);
      };
      lines.sort((left, right) => compare(left.cells[index], right.cells[index]));
      body.append(...lines.map(({ node }) => node));
    });
    return heading;
  });
  const table = element('table', '', element('thead', '', element('tr', '', ...headings)), body);
  const note = rows.length < rowCount ? `the top ${rows.length} of ${grouped(rowCount)} rows` : '';
  return card(columns.length > 7 ? 'wide' : '', title, note, element('div', 'scroll', table));
}
