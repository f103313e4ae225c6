import { type Database, type Files, type Store, open } from 'xylarium/full';
import { recall, remember } from './preferences.js';
import type { Form } from './results/results.js';
import { type Route, go } from './routes.js';
import { addSamples } from './samples.js';
import { Signal } from './signal.js';
import { complain } from './ui/notices.js';

export const STORE_NAME = 'workbench';

/** Stands for the file area where a database's name would. No database can be called so. */
export const FILE_AREA = ':files';

/** A query or a stylesheet for the editor to run. */
export interface Proposal {
  text: string;
  form?: Form;
  /** For a stylesheet: its base URI, and the path of its source if that is not the first document. */
  baseUri?: string;
  source?: string;
}

export interface Summary {
  name: string;
  resources: number;
  size: number;
  modified: string;
}

/** One of the views. It is made when it is first shown. */
export interface Panel {
  element: HTMLElement;
  /** `shown` is aborted when the route changes again. */
  show?(route: Route, shown: AbortSignal): unknown;
}

const SUMMARIES = `db:list-details() ! map {
  'name': string(), 'resources': number(@resources), 'size': number(@size), 'modified': string(@modified-date)
}`;

/** What the views share. */
export class Workspace {
  /** For the workbench's own calls. They stay out of the log, and no `SET` or endless query gets in their way. */
  readonly store: Store;
  /** For the user's queries, commands, jobs and sockets. */
  readonly session: Store;
  /** Follows the commits of all tabs. */
  readonly databases = new Signal<Summary[]>([]);
  /** The context of queries and commands, or `''` for none. */
  readonly current = new Signal('');
  /** A query that another view hands to the editor, to be run at once. */
  readonly proposal = new Signal<Proposal | undefined>(undefined);

  /** Settles when the session has let go of a database that is no longer the current one. */
  sessionReady: Promise<unknown> = Promise.resolve();

  private constructor(store: Store, session: Store) {
    this.store = store;
    this.session = session;
  }

  static async open(storage: 'persistent' | 'memory'): Promise<Workspace> {
    const store = await open(STORE_NAME, { storage });
    // A store in memory is private to its object.
    const session = storage === 'memory' ? store : await open(STORE_NAME);
    if (session !== store) await store.execute('SET LOG false');
    if ((storage === 'memory' || !recall<boolean>('visited', false)) && (await store.list()).length === 0) {
      await addSamples(store).catch(complain);
    }
    if (storage !== 'memory') remember('visited', true);

    const workspace = new Workspace(store, session);
    workspace.current.value = recall('database', 'woods');
    await workspace.refresh();
    workspace.current.watch((name) => remember('database', name));
    store.live<Summary>(SUMMARIES, { onError: complain }, (summaries) => workspace.#take(summaries));
    return workspace;
  }

  get isLasting(): boolean {
    return this.store !== this.session;
  }

  has(name: string): boolean {
    return this.databases.value.some((database) => database.name === name);
  }

  resources(database: string): Database | Files {
    return database === FILE_AREA ? this.store.files : this.store.database(database);
  }

  /** Makes a database the current one, though it may be newer than the list. */
  async choose(name: string): Promise<void> {
    if (name && !this.has(name)) await this.refresh();
    if (!name || this.has(name)) this.current.value = name;
  }

  propose(proposal: Proposal): void {
    this.proposal.value = { ...proposal };
    go({ view: 'query' });
  }

  async refresh(): Promise<void> {
    this.#take(await this.store.query<Summary>(SUMMARIES));
  }

  #take(summaries: Summary[]): void {
    if (JSON.stringify(summaries) !== JSON.stringify(this.databases.value)) this.databases.value = summaries;
    if (this.current.value && !this.has(this.current.value)) this.current.value = '';
  }
}
