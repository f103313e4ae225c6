import type { Subscription } from 'xylarium/full';
import { importChosen } from '../import/start.js';
import { go, route } from '../routes.js';
import { button, iconButton, spacer } from '../ui/controls.js';
import { type Child, h } from '../ui/dom.js';
import { number } from '../ui/format.js';
import { icon } from '../ui/icons.js';
import { openMenu } from '../ui/menu.js';
import { attempt, complain } from '../ui/notices.js';
import { Tree } from '../ui/tree.js';
import { FILE_AREA, type Workspace } from '../workspace.js';
import { actionsFor, createDatabase, remove, rename } from './actions.js';
import { type Entry, entriesOf, keyOf, keysTo } from './entries.js';

const PATHS = `if (db:exists($db)) then db:list($db) else ()`;
const FILES = `file:list('/', true())[not(ends-with(., '/'))]`;

interface Listing {
  paths: string[];
  entries: Entry[];
  subscription: Subscription;
}

/** The tree of databases and the file area. What is open in it follows the commits of all tabs. */
export class Explorer {
  readonly element: HTMLElement;
  readonly #workspace: Workspace;
  readonly #listings = new Map<string, Listing>();
  readonly #filter = h('input', { type: 'search', placeholder: 'Filter by path', 'aria-label': 'Filter by path' });
  readonly #tree: Tree<Entry>;
  /** The keys to a resource that was asked for before it was listed. */
  #awaited?: string[];

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.#tree = new Tree<Entry>({
      name: 'Databases',
      roots: () => [...workspace.databases.value.map(({ name }) => name), FILE_AREA].map(rootOf),
      isBranch: ({ kind }) => kind !== 'resource',
      children: (entry) => (entry.kind === 'database' ? this.#listingOf(entry.database).entries : entry.children),
      key: keyOf,
      label: ({ name }) => name,
      draw: (entry) => this.#draw(entry),
      activate: (entry) => this.#activate(entry),
      togglesOnActivate: ({ kind, database }) => kind === 'folder' || database === FILE_AREA,
      menu: (entry, anchor) => openMenu(entry.name, anchor, actionsFor(workspace, entry)),
    });
    this.#tree.element.addEventListener('keydown', ({ key }) => {
      const entry = this.#tree.outline.current?.node;
      if (!entry || (entry.database === FILE_AREA && !entry.path)) return;
      if (key === 'F2' || key === 'Delete') attempt(() => (key === 'F2' ? rename : remove)(workspace, entry));
    });
    this.#filter.oninput = () => this.#refilter();

    const importing = button(
      'Import',
      () => this.#offerImport(importing),
      { class: 'quiet', 'aria-haspopup': 'menu' },
      'upload',
    );
    const adding = iconButton('add', 'New database', () => createDatabase(workspace));
    const heading = h('div', 'heading', h('h2', '', 'Databases'), spacer(), importing, adding);
    this.element = h('section', 'explorer', heading, this.#filter, this.#tree.element);

    workspace.databases.watch(() => this.#forgetDropped());
    const familiar = new Set(workspace.databases.value.map(({ name }) => name));
    workspace.current.watch((database) => {
      // One that has just been made or imported shows what it holds.
      if (!familiar.has(database)) this.#tree.outline.opened.add(keyOf(rootOf(database)));
      familiar.add(database);
      if (this.#tree.outline.current?.node.database === database) this.#tree.refresh();
      else this.#tree.reveal([keyOf(rootOf(database))]);
    });
    route.watch(({ view, database, path }) => {
      this.#awaited = view === 'resource' && database && path ? keysTo(database, path) : undefined;
      this.#revealAwaited();
    });
    if (workspace.current.value) this.#tree.outline.opened.add(keyOf(rootOf(workspace.current.value)));
    this.#tree.refresh();
  }

  #offerImport(anchor: Element): void {
    openMenu('Import', anchor, [
      { label: 'Files, ZIPs or packs…', action: () => importChosen(this.#workspace, 'files') },
      { label: 'A folder…', action: () => importChosen(this.#workspace, 'folder') },
    ]);
  }

  #listingOf(database: string): Listing {
    let listing = this.#listings.get(database);
    if (listing) return listing;
    const options = { bindings: { db: database }, onError: complain };
    const subscription = this.#workspace.store.live<string>(
      database === FILE_AREA ? FILES : PATHS,
      options,
      (paths) => {
        listing!.paths = paths;
        this.#arrange(database, listing!);
        this.#tree.refresh();
        this.#revealAwaited();
      },
    );
    this.#listings.set(database, (listing = { paths: [], entries: [], subscription }));
    return listing;
  }

  /** A filter opens the way to each match. */
  #arrange(database: string, listing: Listing): void {
    const wanted = this.#filter.value.trim().toLowerCase();
    const paths = wanted ? listing.paths.filter((path) => path.toLowerCase().includes(wanted)) : listing.paths;
    listing.entries = entriesOf(database, paths);
    for (const path of wanted ? paths : []) {
      for (const key of keysTo(database, path).slice(0, -1)) this.#tree.outline.opened.add(key);
    }
  }

  #refilter(): void {
    const { opened } = this.#tree.outline;
    opened.clear();
    if (!this.#filter.value.trim()) opened.add(keyOf(rootOf(this.#workspace.current.value)));
    for (const name of [...this.#workspace.databases.value.map(({ name }) => name), FILE_AREA]) {
      this.#arrange(name, this.#listingOf(name));
    }
    this.#tree.refresh();
  }

  #forgetDropped(): void {
    for (const [database, { subscription }] of this.#listings) {
      if (database === FILE_AREA || this.#workspace.has(database)) continue;
      subscription.close();
      this.#listings.delete(database);
    }
    this.#tree.refresh();
  }

  #revealAwaited(): void {
    if (!this.#awaited) return;
    this.#tree.reveal(this.#awaited);
    if (this.#tree.outline.current?.key === this.#awaited.at(-1)) this.#awaited = undefined;
  }

  #activate({ kind, database, path }: Entry): void {
    if (database !== FILE_AREA) this.#workspace.current.value = database;
    if (kind === 'resource') go({ view: 'resource', database, path });
  }

  #draw({ kind, database, name }: Entry): Child[] {
    const { databases, current } = this.#workspace;
    const summary = kind === 'database' && databases.value.find((summary) => summary.name === database);
    return [
      icon(summary ? 'database' : kind === 'resource' ? 'file' : 'folder'),
      h('span', { class: summary && database === current.value ? 'label current' : 'label', title: name }, name),
      summary && h('span', { class: 'aside', 'aria-hidden': true }, number(summary.resources)),
      h('span', { class: 'row-menu', title: 'Actions (Shift+F10)', 'aria-hidden': true }, icon('more')),
    ];
  }
}

function rootOf(database: string): Entry {
  return { kind: 'database', database, path: '', name: database === FILE_AREA ? 'File area' : database, children: [] };
}
