import { fill, h } from './dom.js';
import { describe, faultOf } from './format.js';
import { icon } from './icons.js';

const SHOWN_FOR = 4000;
const MOST_SHOWN = 3;

export const notices = h('div', { class: 'notices', 'aria-live': 'polite' });

function show(text: string, role: 'status' | 'alert'): HTMLElement {
  const notice = h('div', { class: `notice ${role}`, role });
  const dismiss = { class: 'quiet square', 'aria-label': 'Dismiss', onclick: () => notice.remove() };
  fill(notice, h('span', '', text), h('button', dismiss, icon('close')));
  notices.append(notice);
  if (notices.children.length > MOST_SHOWN) notices.firstElementChild?.remove();
  return notice;
}

export function notify(text: string): void {
  const notice = show(text, 'status');
  setTimeout(() => notice.remove(), SHOWN_FOR);
}

export const wasAborted = (error: unknown): boolean => faultOf(error).code === 'store:aborted';

/** A failure stays until it is dismissed. */
export function complain(error: unknown): void {
  if (!wasAborted(error)) show(describe(error), 'alert');
}

/** Runs what a user asked for, and shows its failure. */
export function attempt(work: () => unknown): void {
  new Promise((resolve) => resolve(work())).catch(complain);
}
