import { printableLine } from '../base/text.js';

/** Lines of columns. A cell that is a number lines up on the right, as does its heading. */
export function aligned(rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map(printableLine));
  const widths: number[] = [];
  const isNumeric: boolean[] = [];
  for (const [rowIndex, row] of cells.entries()) {
    for (const [index, cell] of row.entries()) {
      widths[index] = Math.max(widths[index] ?? 0, cell.length);
      if (rowIndex > 0)
        isNumeric[index] =
          (isNumeric[index] ?? true) && /^(?:-?[\d,.]+(?:\+| [num]?s)?|)$/.test(cell);
    }
  }
  const pad = (cell: string, index: number): string =>
    isNumeric[index] ? cell.padStart(widths[index]) : cell.padEnd(widths[index]);
  return cells.map((row) => `${row.map(pad).join('  ').trimEnd()}\n`).join('');
}
