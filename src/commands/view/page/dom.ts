/** Strings become text nodes, so nothing from a capture is ever parsed as HTML. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className !== '') made.className = className;
  made.append(...children);
  return made;
}

export function card(kind: string, title: string, note: string, ...children: Node[]): HTMLElement {
  return element(
    'figure',
    kind,
    element('figcaption', '', title, element('small', '', note)),
    ...children,
  );
}

export const grouped = (value: number): string => value.toLocaleString('en-US');

export function legend(entries: readonly (readonly [name: string, colour: string])[]): HTMLElement {
  const items = entries.map(([name, colour]) => {
    const swatch = element('i', '');
    swatch.style.background = colour;
    return element('span', '', swatch, name);
  });
  return element('div', 'legend', ...items);
}
