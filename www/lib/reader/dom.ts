// The only way in which the reader makes elements. A string always becomes a text node, never markup.

type Child = Node | string | false | undefined;

export function h<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  attributes: Record<string, string | undefined> = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) if (value !== undefined) element.setAttribute(name, value);
  element.append(...children.filter((child): child is Node | string => Boolean(child)));
  return element;
}

/** A button that the style sheet draws an icon on. */
export function iconButton(icon: string, label: string, action: () => void): HTMLButtonElement {
  const button = h('button', {
    type: 'button',
    class: `reader-button reader-${icon}`,
    'aria-label': label,
    title: label,
  });
  button.onclick = action;
  return button;
}

/** The nearest element around another that scrolls. */
export function scrollerOf(element: Element): Element {
  for (let outer = element.parentElement; outer && outer !== document.body; outer = outer.parentElement) {
    if (/auto|scroll/.test(getComputedStyle(outer).overflowY)) return outer;
  }
  return document.documentElement;
}

/** Scrolls a box, and nothing around it, just far enough to show an element in it. */
export function reveal(element: Element, box: Element): void {
  const [inner, outer] = [element.getBoundingClientRect(), box.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) box.scrollTop += inner.top - outer.top - outer.height / 3;
}

/** With these keys, or another button, the browser opens a link elsewhere. */
export const isPlainClick = (event: MouseEvent): boolean =>
  event.button === 0 && !event.ctrlKey && !event.metaKey && !event.shiftKey && !event.altKey;
