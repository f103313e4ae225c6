// Connects a database with a folder, git or CouchDB, and shows what waits to be sent and what is in conflict.

import {
  type SyncLink,
  type SyncOptions,
  type SyncReport,
  conflicts,
  disconnect,
  keepInSync,
  pending,
  sync,
} from 'xylarium/sync';
import { parserFor } from '../import/kinds.js';
import { conflictCard } from '../sync/conflict.js';
import { type Connection, connectServer, connectionOf, forget, openFolder } from '../sync/connections.js';
import { button, checkbox, empty, field, form, page, spacer, table, textInput } from '../ui/controls.js';
import { databaseSelect } from '../ui/database-select.js';
import { confirmLoss } from '../ui/dialogs.js';
import { fill, h } from '../ui/dom.js';
import { counted, describe, faultOf, number } from '../ui/format.js';
import { attempt } from '../ui/notices.js';
import type { Panel, Workspace } from '../workspace.js';

const MOST_ROWS = 200;
const MOST_CONFLICTS = 20;

function summary({ pulled, pushed, merged, conflicts }: SyncReport): string {
  const moved = `${number(pulled.length)} pulled, ${number(pushed.length)} pushed, ${number(merged.length)} merged`;
  return `Synced: ${moved}, ${counted(conflicts.length, 'conflict')}.`;
}

function listing(label: string, headings: string[], rows: string[][]): HTMLElement[] {
  const more = rows.length > MOST_ROWS ? [h('p', 'muted', `And ${number(rows.length - MOST_ROWS)} more.`)] : [];
  return [table(label, headings, rows.slice(0, MOST_ROWS)), ...more];
}

export class SyncPanel implements Panel {
  readonly element: HTMLElement;
  readonly #workspace: Workspace;
  readonly #controls = h('div');
  readonly #status = h('p', { role: 'status' });
  readonly #pending = h('div');
  readonly #conflicts = h('div', 'conflicts');
  readonly #skipped = h('div');
  /** By database. They go on while other views are shown. */
  readonly #links = new Map<string, SyncLink>();
  /** By their content, so that a refresh leaves a merge that is being typed alone. */
  #cards = new Map<string, HTMLElement>();
  #refreshes = 0;

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    const connect = (how: typeof openFolder) => async () => {
      const database = await how(workspace);
      if (database === undefined) return;
      await workspace.choose(database);
      await this.#showConnection();
      await this.#sync(database, await connectionOf(workspace, database));
    };
    this.element = page(
      'Sync',
      'Keeps a database in step with a folder, a git repository or CouchDB. Files change only where you edit them.',
      h(
        'div',
        'card row',
        field('Database', databaseSelect(workspace)),
        spacer(),
        button('Open a folder…', connect(openFolder)),
        button('Connect…', connect(connectServer)),
      ),
      this.#controls,
      this.#status,
      h('h3', '', 'Pending changes'),
      this.#pending,
      h('h3', '', 'Conflicts'),
      this.#conflicts,
      this.#skipped,
    );
  }

  show(_: unknown, shown: AbortSignal): void {
    this.#workspace.current.watch(() => attempt(() => this.#showConnection()), shown);
    this.#workspace.databases.watch(() => attempt(() => this.#refresh()), shown);
  }

  async #showConnection(): Promise<void> {
    const name = this.#workspace.current.value;
    const connection = await connectionOf(this.#workspace, name);
    if (name !== this.#workspace.current.value) return;
    if (this.#controls.dataset.shows !== `${name} ${connection?.remote.id}`) {
      this.#controls.dataset.shows = `${name} ${connection?.remote.id}`;
      for (const element of [this.#status, this.#skipped]) fill(element);
      fill(this.#controls, connection ? this.#controlsOf(name, connection) : empty('This database is not connected.'));
    }
    await this.#refresh();
  }

  #controlsOf(name: string, connection: Connection): HTMLElement {
    const message = textInput({ placeholder: 'Optional' });
    const keep = checkbox('Keep in sync', this.#links.has(name));
    keep.input.onchange = () => attempt(() => (keep.input.checked ? this.#keep(name, connection) : this.#letGo(name)));
    const leave = () =>
      confirmLoss('Disconnect?', 'The resources stay, and open conflicts are forgotten.', 'Disconnect', async () => {
        await this.#letGo(name);
        await disconnect(this.#workspace.store.database(name), connection.remote);
        await forget(name);
        await this.#showConnection();
      });
    return form(
      'card row',
      () => this.#sync(name, connection, { message: message.value }).then(() => (message.value = '')),
      h('strong', 'place', connection.label),
      connection.takesMessage && field('Message', message),
      keep.element,
      h('button', 'primary', 'Sync now'),
      button('Disconnect…', leave),
    );
  }

  #options(name: string): SyncOptions & { showSkipped: () => void } {
    const skipped: string[][] = [];
    return {
      // As an import of a folder does, it leaves out what is hidden.
      filter: (path) => !/(^|\/)(\.|node_modules\/)/.test(path),
      parser: (path) => (parserFor(path) === 'xml' ? 'xml' : undefined),
      onProgress: ({ phase, done, total }) =>
        this.#tell(name, `${phase === 'pull' ? 'Pulling' : 'Pushing'}: ${number(done)} of ${counted(total, 'file')}…`),
      onSkip: (path, reason) => skipped.push([path, reason]),
      showSkipped: () => {
        const rows = skipped.splice(0);
        if (name !== this.#workspace.current.value) return;
        fill(
          this.#skipped,
          ...(rows.length > 0 ? [h('h3', '', 'Skipped'), ...listing('Skipped', ['Path', 'Why'], rows)] : []),
        );
      },
    };
  }

  async #sync(name: string, connection: Connection | undefined, more: SyncOptions = {}): Promise<void> {
    if (!connection) return;
    const { showSkipped, ...options } = this.#options(name);
    await connection.allow();
    this.#tell(name, 'Syncing…');
    try {
      this.#tell(
        name,
        summary(await sync(this.#workspace.store.database(name), connection.remote, { ...options, ...more })),
      );
      showSkipped();
    } catch (error) {
      this.#tell(name, describe(error));
      if (faultOf(error).code !== 'sync:deletions') return;
      const consequence = (error as Error).message.replace(/ If that is meant.*/, '');
      if (await confirmLoss('Delete most files?', consequence, 'Delete them')) {
        await this.#sync(name, connection, { ...more, allowDeletions: true });
      }
    } finally {
      await this.#refresh();
    }
  }

  async #keep(name: string, { remote, allow }: Connection): Promise<void> {
    const { showSkipped, ...options } = this.#options(name);
    await allow();
    const link = keepInSync(this.#workspace.store.database(name), remote, {
      ...options,
      interval: 10_000,
      onStatus: ({ state, report, error, retryIn = 0 }) => {
        if (state === 'standby') this.#tell(name, 'Another tab keeps this database in sync.');
        if (error) this.#tell(name, `${describe(error)} Trying again in ${Math.ceil(retryIn / 1000)} s.`);
        if (!report) return;
        this.#tell(name, summary(report));
        showSkipped();
        attempt(() => this.#refresh());
      },
    });
    await this.#letGo(name);
    this.#links.set(name, link);
  }

  async #letGo(name: string): Promise<void> {
    const link = this.#links.get(name);
    this.#links.delete(name);
    await link?.close();
  }

  #tell(name: string, text: string): void {
    if (name === this.#workspace.current.value) this.#status.textContent = text;
  }

  async #refresh(): Promise<void> {
    const [{ store, current }, turn] = [this.#workspace, ++this.#refreshes];
    const [db, connection] = [store.database(current.value), await connectionOf(this.#workspace, current.value)];
    const [changes, open] = connection ? [await pending(db, connection.remote), await conflicts(db)] : [[], []];
    if (turn !== this.#refreshes) return;
    const rows = changes.map(({ path, deleted }) => [path, deleted ? 'Deleted' : 'Changed']);
    fill(
      this.#pending,
      ...(rows.length > 0 ? listing('Pending changes', ['Path', 'Change'], rows) : [empty('Nothing to send.')]),
    );

    const cards = open.slice(0, MOST_CONFLICTS).map((conflict) => {
      const key = [
        db.name,
        conflict.path,
        ...[conflict.local, conflict.remote].map((it) => it && new TextDecoder().decode(it)),
      ].join('\0');
      return [key, this.#cards.get(key) ?? conflictCard(db, conflict, () => this.#refresh())] as const;
    });
    if (cards.length > 0 && cards.length === this.#cards.size && cards.every(([key]) => this.#cards.has(key))) return;
    this.#cards = new Map(cards);
    const more = open.length > cards.length && h('p', 'muted', `And ${number(open.length - cards.length)} more.`);
    fill(this.#conflicts, ...this.#cards.values(), more, open.length === 0 && empty('No conflicts.'));
  }
}
