import { recall, remember } from '../preferences.js';
import { button, empty } from '../ui/controls.js';
import { confirmLoss, openDialog } from '../ui/dialogs.js';
import { fill, h } from '../ui/dom.js';
import { clipped, moment } from '../ui/format.js';

const MOST_KEPT = 100;
const MOST_CHARACTERS = 1_000_000;

export interface Past {
  text: string;
  /** Missing for a draft, which never ran. */
  database?: string;
  time: number;
}

export function keepDraft(text: string): void {
  if (!recall<Past[]>('history', []).some((past) => past.text === text)) addToHistory(text);
}

export function addToHistory(text: string, database?: string): void {
  if (!text.trim() || text.length > MOST_CHARACTERS) return;
  const earlier = recall<Past[]>('history', []).filter((past) => past.text !== text);
  let room = MOST_CHARACTERS;
  const all = [{ text, database, time: Date.now() }, ...earlier].slice(0, MOST_KEPT);
  remember(
    'history',
    all.filter((past) => (room -= past.text.length) >= 0),
  );
}

export function showHistory(take: (past: Past) => unknown): void {
  const list = h('div', 'history');
  const filter = h('input', { type: 'search', placeholder: 'Filter', 'aria-label': 'Filter the history' });
  const entry = (past: Past) => {
    const element = button('', () => (dialog.close(), take(past)));
    const caption = [moment(past.time), past.database ?? 'not run'].filter(Boolean).join(' · ');
    fill(element, h('code', '', clipped(past.text.trim(), 400)), h('span', 'muted', caption));
    return element;
  };
  const draw = () => {
    const wanted = filter.value.toLowerCase();
    const found = recall<Past[]>('history', []).filter(({ text }) => text.toLowerCase().includes(wanted));
    fill(list, ...(found.length > 0 ? found.map(entry) : [empty('No queries.')]));
  };
  const clear = () =>
    confirmLoss(
      'Clear the history?',
      'The queries in it are forgotten.',
      'Clear',
      () => (remember('history', []), draw()),
    );
  filter.oninput = draw;
  draw();
  const buttons = h(
    'div',
    'buttons',
    button('Clear…', clear),
    button('Close', () => dialog.close()),
  );
  const dialog = openDialog('History', filter, list, buttons);
  dialog.classList.add('wide');
}
