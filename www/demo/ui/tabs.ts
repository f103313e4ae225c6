import { h, newId } from './dom.js';

/** An ARIA tab list with its panels. The arrow keys move and choose. */
export class Tabs<Name extends string> {
  readonly list: HTMLElement;
  readonly #parts = new Map<Name, { tab: HTMLElement; panel: HTMLElement }>();

  constructor(label: string, titles: Record<Name, string>, choose: (name: Name) => void) {
    const names = Object.keys(titles) as Name[];
    this.list = h('div', { class: 'tabs', role: 'tablist', 'aria-label': label });
    for (const [at, name] of names.entries()) {
      const [tabId, panelId] = [newId(), newId()];
      const onkeydown = (event: KeyboardEvent) => {
        const to = { ArrowRight: (at + 1) % names.length, ArrowLeft: at - 1, Home: 0, End: -1 }[event.key];
        const next = to === undefined || event.altKey ? undefined : names.at(to);
        if (!next) return;
        event.preventDefault();
        choose(next);
        this.#parts.get(next)?.tab.focus();
      };
      const onclick = () => choose(name);
      const tab = h('button', { id: tabId, role: 'tab', 'aria-controls': panelId, onclick, onkeydown }, titles[name]);
      const panel = h('div', { id: panelId, class: 'panel', role: 'tabpanel', 'aria-labelledby': tabId, hidden: true });
      this.#parts.set(name, { tab, panel });
      this.list.append(tab);
    }
  }

  get panels(): HTMLElement[] {
    return Array.from(this.#parts.values(), ({ panel }) => panel);
  }

  /** Gives the panel that now shows. */
  select(chosen: Name): HTMLElement {
    for (const [name, { tab, panel }] of this.#parts) {
      tab.setAttribute('aria-selected', String(name === chosen));
      tab.tabIndex = name === chosen ? 0 : -1;
      panel.hidden = name !== chosen;
    }
    const { tab, panel } = this.#parts.get(chosen)!;
    if (this.list.scrollWidth > this.list.clientWidth) tab.scrollIntoView({ block: 'nearest', inline: 'center' });
    return panel;
  }
}
