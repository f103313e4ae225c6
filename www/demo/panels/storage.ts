import { destroy } from 'xylarium/full';
import { offline } from '../offline.js';
import { forgetAll } from '../preferences.js';
import { addSamples } from '../samples.js';
import { forgetHandles } from '../sync/handles.js';
import { button, empty, facts, page, table } from '../ui/controls.js';
import { confirmLoss } from '../ui/dialogs.js';
import { fill, h } from '../ui/dom.js';
import { bytes, moment, number } from '../ui/format.js';
import { attempt, notify } from '../ui/notices.js';
import { type Panel, STORE_NAME, type Workspace } from '../workspace.js';
import { rescueCard } from './rescue.js';

const PROTECTED = 'Protected: the browser keeps this data until you delete it.';
const EVICTABLE = 'Not protected: the browser may delete this data when the disk runs low.';
const REFUSED = 'The browser refused protection. It decides by how much you use a site, so keep backups as files.';

export class StoragePanel implements Panel {
  readonly element: HTMLElement;
  readonly #workspace: Workspace;
  readonly #usage = h('div');
  readonly #figures = h('div');
  readonly #databases = h('div');
  readonly #protection = h('span', { role: 'status' });
  readonly #protect = button('Ask for protection', () => this.#persist());

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    const readiness = h('p', 'muted');
    offline.watch((text) => (readiness.textContent = text));
    const room = h(
      'section',
      'card',
      h('h3', '', 'In this browser'),
      this.#usage,
      h('p', '', this.#protection),
      this.#protect,
      readiness,
    );
    const restore = async () => {
      const added = await addSamples(workspace.store);
      notify(added.length > 0 ? `Added ${added.join(' and ')}.` : 'The sample databases are there already.');
    };
    this.element = page(
      'Storage',
      workspace.isLasting
        ? 'Everything stays in this browser’s IndexedDB. Nothing is sent anywhere, unless you connect a database under Sync.'
        : 'Everything is in memory, and ends with this tab.',
      h('div', 'cards', room, h('section', 'card', h('h3', '', 'The store'), this.#figures)),
      rescueCard(workspace.store),
      h('h3', '', 'Databases'),
      this.#databases,
      h(
        'div',
        'row',
        button('Add the samples again', restore),
        button('Delete everything…', () => this.#erase(), { class: 'loss' }),
      ),
    );
  }

  show(_: unknown, shown: AbortSignal): void {
    this.#workspace.databases.watch(() => attempt(() => this.#refresh()), shown);
  }

  async #refresh(): Promise<void> {
    const { store, session, databases, isLasting } = this.#workspace;
    const [{ usage, quota }, isProtected, ...stats] = await Promise.all([
      store.estimate().catch(() => ({ usage: undefined, quota: undefined })),
      isLasting && navigator.storage?.persisted?.(),
      ...[...new Set([store, session])].map((each) => each.stats()),
    ]);
    fill(
      this.#usage,
      h(
        'p',
        'figure',
        usage === undefined ? 'Unknown' : bytes(usage),
        quota !== undefined && h('span', 'muted', ` of ${bytes(quota)}`),
      ),
      h('progress', { value: usage ?? 0, max: quota ?? 1, 'aria-label': 'The share of the quota that is used' }),
    );
    this.#showProtection(isProtected ? PROTECTED : EVICTABLE);
    const sum = (name: keyof (typeof stats)[number]) => bytes(stats.reduce((total, each) => total + each[name], 0));
    fill(
      this.#figures,
      facts([
        ['Stored pages', bytes(stats[0]!.storedBytes)],
        ['Read by this tab', sum('bytesRead')],
        ['Written by this tab', sum('bytesWritten')],
        ['Page cache', sum('cacheBytes')],
        ['Memory of the workers', sum('memoryBytes')],
      ]),
    );
    const rows = databases.value.map(({ name, resources, size, modified }) => [
      name,
      number(resources),
      bytes(size),
      moment(modified),
    ]);
    fill(
      this.#databases,
      rows.length > 0 ? table('Databases', ['Name', 'Resources', 'Content', 'Changed'], rows) : empty('No databases.'),
    );
  }

  #showProtection(text: string): void {
    this.#protection.textContent = text;
    this.#protect.hidden = text === PROTECTED || !this.#workspace.isLasting;
  }

  async #persist(): Promise<void> {
    this.#showProtection((await this.#workspace.store.persist()) ? PROTECTED : REFUSED);
  }

  #erase(): Promise<boolean> {
    const consequence = 'All databases, backups, files, jobs and the history are deleted for good, in every tab.';
    return confirmLoss('Delete everything?', consequence, 'Delete everything', async () => {
      if (this.#workspace.isLasting) await destroy(STORE_NAME).then(forgetHandles);
      forgetAll();
      location.hash = '';
      location.reload();
    });
  }
}
