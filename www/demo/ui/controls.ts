import { type Attributes, type Child, h } from './dom.js';
import { type IconName, icon } from './icons.js';
import { attempt } from './notices.js';

type Action = () => unknown;

export function button(label: string, action: Action, attributes: Attributes = {}, image?: IconName) {
  const onclick = () => attempt(action);
  return h('button', { type: 'button', onclick, ...attributes }, image && icon(image), label);
}

export function iconButton(image: IconName, label: string, action: Action): HTMLButtonElement {
  return button('', action, { class: 'quiet square', 'aria-label': label, title: label }, image);
}

export function textInput(attributes: Attributes = {}): HTMLInputElement {
  return h('input', { type: 'text', autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false', ...attributes });
}

export function field(label: string, control: HTMLElement): HTMLElement {
  return h('label', 'field', h('span', '', label), control);
}

export function checkbox(label: string, checked: boolean, attributes: Attributes = {}) {
  const input = h('input', { type: 'checkbox', checked });
  return { input, element: h('label', { class: 'check', ...attributes }, input, label) };
}

export function form(className: string, submit: Action, ...children: Child[]): HTMLFormElement {
  const onsubmit = (event: Event) => {
    event.preventDefault();
    attempt(submit);
  };
  return h('form', { class: className, onsubmit }, ...children);
}

export const spacer = (): HTMLElement => h('span', 'spacer');

export const empty = (...children: Child[]): HTMLElement => h('p', 'empty', ...children);

export function facts(entries: [string, Child][]): HTMLElement {
  return h('dl', 'facts', ...entries.flatMap(([name, value]) => [h('dt', '', name), h('dd', '', value)]));
}

/** A table that scrolls by itself, also by keyboard. */
export function table(label: string, headings: string[], rows: Child[][]): HTMLElement {
  const head = h('thead', '', h('tr', '', ...headings.map((text) => h('th', { scope: 'col' }, text))));
  const body = h(
    'tbody',
    '',
    ...rows.map((cells) => h('tr', '', ...cells.map((cell, at) => h('td', { 'data-heading': headings[at] }, cell)))),
  );
  return h('div', { class: 'table', tabindex: 0, role: 'group', 'aria-label': label }, h('table', '', head, body));
}

/** A panel that reads as a page, with a heading and a sentence on what it is for. */
export function page(title: string, purpose: string, ...children: Child[]): HTMLElement {
  return h('div', 'page', h('h2', '', title), h('p', 'purpose', purpose), ...children);
}
