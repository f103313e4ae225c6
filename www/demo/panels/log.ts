import { xq } from 'xylarium/full';
import { button, checkbox, empty, spacer, table } from '../ui/controls.js';
import { fill, h } from '../ui/dom.js';
import { counted, duration } from '../ui/format.js';
import { attempt } from '../ui/notices.js';
import { paged } from '../ui/pager.js';
import { download } from '../ui/transfer.js';
import type { Panel, Workspace } from '../workspace.js';

type Entry = [time: string, type: string, address: string, ms: string, message: string];

const entriesOn = (day: string) => xq`
  reverse(admin:logs(${day}, true())) ! [string(@time), string(@type), string(@address), string(@ms), string()]`;

const isFailure = ([, type]: Entry) => type === 'ERROR' || /^[45]\d\d$/.test(type);

function cellsOf(entry: Entry) {
  const [time, type, address, ms, message] = entry;
  return [
    h('span', 'numeral', time),
    h('span', isFailure(entry) ? 'badge failed' : 'badge', type),
    h('span', 'muted numeral', address),
    h('span', 'numeral', ms && duration(Number(ms))),
    h('code', '', message),
  ];
}

export class LogPanel implements Panel {
  readonly element: HTMLElement;
  readonly #workspace: Workspace;
  readonly #day = h('select', { 'aria-label': 'Day' });
  readonly #filter = h('input', { type: 'search', placeholder: 'Filter', 'aria-label': 'Filter the log' });
  readonly #failures = checkbox('Errors only', false);
  readonly #status = h('span', { class: 'status', role: 'status' });
  readonly #body = h('div', 'fill log');
  #entries: Entry[] = [];

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.#day.onchange = () => attempt(() => this.show());
    this.#filter.oninput = this.#failures.input.onchange = () => this.#draw();
    const save = () =>
      download(`${this.#day.value}.log`, this.#entries.map((entry) => `${entry.join('\t')}\n`).reverse());
    const buttons = [button('Refresh', () => this.show()), button('Download', save, {}, 'download')];
    const bar = h(
      'div',
      'bar log-bar',
      this.#day,
      this.#filter,
      this.#failures.element,
      this.#status,
      spacer(),
      ...buttons,
    );
    this.element = h('div', 'fill', bar, this.#body);
  }

  async show(): Promise<void> {
    const days = await this.#read<string>('admin:logs() ! string()');
    const day = this.#day.selectedIndex > 0 && days.includes(this.#day.value) ? this.#day.value : days[0];
    fill(this.#day, ...days.map((name) => new Option(name, name, false, name === day)));
    this.#entries = day ? await this.#read<Entry>(entriesOn(day)) : [];
    this.#draw();
  }

  /** Only the session sees its newest entries at once. A live query is the one kind that it does not log. */
  #read<T>(source: Parameters<Workspace['session']['live']>[0]): Promise<T[]> {
    const stop = new AbortController();
    const result = new Promise<T[]>((resolve, onError) => {
      this.#workspace.session.live<T>(source, { signal: stop.signal, onError }, resolve);
    });
    return result.finally(() => stop.abort());
  }

  #draw(): void {
    const wanted = this.#filter.value.toLowerCase();
    const found = this.#entries.filter(
      (entry) => (!this.#failures.input.checked || isFailure(entry)) && entry.join(' ').toLowerCase().includes(wanted),
    );
    this.#status.textContent = counted(found.length, 'line');
    const draw = (some: Entry[]) => table('Log', ['Time', 'Type', 'From', 'Took', 'Message'], some.map(cellsOf));
    fill(this.#body, found.length > 0 ? paged(found, draw) : empty('Nothing is logged that matches.'));
  }
}
