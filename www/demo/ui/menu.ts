import { h } from './dom.js';
import { attempt } from './notices.js';

export interface MenuItem {
  label: string;
  action: () => unknown;
  destructive?: boolean;
}

const MARGIN = 8;

/** Opens a menu below `anchor`. The focus goes back to where it was. */
export function openMenu(label: string, anchor: Element, items: MenuItem[]): void {
  const opener = document.activeElement as HTMLElement | null;
  const opened = new AbortController();
  const close = () => {
    opened.abort();
    menu.remove();
    opener?.focus();
  };
  const buttons = items.map(({ label, action, destructive }) => {
    const onclick = () => {
      close();
      attempt(action);
    };
    return h('button', { role: 'menuitem', tabindex: -1, class: destructive ? 'loss' : undefined, onclick }, label);
  });
  const onkeydown = (event: KeyboardEvent) => {
    const at = buttons.indexOf(event.target as HTMLButtonElement);
    const next = { ArrowDown: (at + 1) % buttons.length, ArrowUp: at - 1, Home: 0, End: -1 }[event.key];
    if (next !== undefined) buttons.at(next)?.focus();
    else if (event.key === 'Escape' || event.key === 'Tab') close();
    else return;
    event.preventDefault();
  };
  const menu = h('div', { class: 'menu', role: 'menu', 'aria-label': label, popover: 'manual', onkeydown }, ...buttons);
  // An automatic popover would close as the mouse button that opened it comes up.
  const { signal } = opened;
  addEventListener('pointerdown', ({ target }) => menu.contains(target as Node) || close(), { signal });
  addEventListener('resize', close, { signal });
  menu.oncontextmenu = (event) => event.preventDefault();
  document.body.append(menu);
  menu.showPopover();
  const { right, bottom } = anchor.getBoundingClientRect();
  menu.style.left = `${Math.max(right - menu.offsetWidth, MARGIN)}px`;
  menu.style.top = `${Math.min(bottom, innerHeight - menu.offsetHeight - MARGIN)}px`;
  buttons[0]?.focus();
}
