// Runs in the browser, and builds the page from its model.
import type { PageModel, SectionModel, TableModel } from '../model.js';
import { barsCard, sharesCard } from './bars.js';
import { element } from './dom.js';
import { flameCard } from './flame.js';
import { ratesCard } from './rates.js';
import { tableCard } from './table.js';
import { timelineCard } from './timeline.js';

const { title, facts, warnings, sections, timelines } = JSON.parse(
  document.getElementById('model')?.textContent ?? '',
) as PageModel;

/** The table, and under it the timeline of the row that was clicked. */
function tableCards(table: TableModel, opensFirst: boolean): Node[] {
  const first = opensFirst ? (table.timelines?.[0] ?? null) : null;
  let shown: ChildNode = first === null ? new Text() : timelineCard(timelines[first]);
  const open = (place: number): void => {
    const next = timelineCard(timelines[place]);
    shown.replaceWith(next);
    shown = next;
    next.scrollIntoView({ block: 'nearest' });
  };
  return [tableCard(table, open, first !== null), shown];
}

function sectionOf(model: SectionModel, index: number): HTMLElement {
  const { name, subtitle, notes = [], rates = [], flame, bars = [], shares = [], tables } = model;
  const cards = [
    ...rates.map(ratesCard),
    ...(flame ? [flameCard(flame)] : []),
    ...bars.map(barsCard),
    ...shares.map(sharesCard),
    ...tables.flatMap((table) => tableCards(table, model.opensTimeline ?? false)),
  ];
  const section = element(
    'section',
    '',
    element('h2', '', name, element('small', '', subtitle)),
    element('div', 'notes', ...notes.map((note) => element('div', '', note))),
    element('div', 'cards', ...(cards.length > 0 ? cards : ['Nothing to show.'])),
  );
  section.id = `section-${index}`;
  return section;
}

/** Damage and losses come first, so they are what shows while it is closed. */
function warningBox([first, ...others]: readonly string[]): HTMLElement[] {
  if (others.length === 0) return first === undefined ? [] : [element('div', 'warnings', first)];
  const summary = element('summary', '', first, element('small', '', `and ${others.length} more`));
  return [
    element('details', 'warnings', summary, ...others.map((text) => element('div', '', text))),
  ];
}

function linkTo({ name }: SectionModel, index: number): HTMLElement {
  return Object.assign(element('a', '', name), { href: `#section-${index}` });
}

document.title = `${title} · ringmill`;
document.body.append(
  element('nav', '', element('h1', '', title), ...sections.map(linkTo)),
  element(
    'main',
    '',
    element(
      'dl',
      '',
      ...facts.map(([name, value]) =>
        element('div', '', element('dt', '', name), element('dd', '', value)),
      ),
    ),
    ...warningBox(warnings),
    ...sections.map(sectionOf),
  ),
);
