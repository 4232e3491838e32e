// Runs in the browser, and builds the page from its model.
import type { PageModel, SectionModel } from '../model.js';
import { barsCard, flameCard, ratesCard } from './charts.js';
import { element } from './dom.js';
import { tableCard } from './table.js';

function sectionOf(
  { name, subtitle, rates = [], flame, bars = [], tables }: SectionModel,
  index: number,
): HTMLElement {
  const cards = [
    ...rates.map(ratesCard),
    ...(flame ? [flameCard(flame)] : []),
    ...bars.map(barsCard),
    ...tables.map(tableCard),
  ];
  const heading = element('h2', '', name, element('small', '', subtitle));
  const section = element(
    'section',
    '',
    heading,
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

const { title, facts, warnings, sections } = JSON.parse(
  document.getElementById('model')?.textContent ?? '',
) as PageModel;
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
