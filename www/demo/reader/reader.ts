import { type Publication, publications } from 'xylarium/docs';
import { type Place, type Router, type Shown, XylariumReader } from 'xylarium/reader';
import { type Route, go, hrefOf, route } from '../routes.js';
import { empty } from '../ui/controls.js';
import { fill, h } from '../ui/dom.js';
import { describe } from '../ui/format.js';
import { attempt, wasAborted } from '../ui/notices.js';
import type { Panel, Summary, Workspace } from '../workspace.js';
import { type Conditions, conditionsIn, filterOf, optionsOf } from './conditions.js';
import { brokenLinkReport, usesOf } from './links.js';

const NOTHING_TO_READ = 'There is no DITA map or DocBook book here. Drop a folder or a ZIP of them on this page.';

/** Keeps the outcome of the last call, unless it failed. */
function latest<T>(): (key: string, work: () => Promise<T>) => Promise<T> {
  let last: { key: string; outcome: Promise<T> } | undefined;
  return (key, work) => {
    if (last?.key !== key) {
      const now = (last = { key, outcome: work() });
      now.outcome.catch(() => last === now && (last = undefined));
    }
    return last.outcome;
  };
}

function routeOf({ path, anchor, keyscope, index, search, marks }: Place): Route {
  const { database, map, only } = route.value;
  const report = index ? 'index' : undefined;
  return {
    view: 'reader',
    database,
    map,
    only,
    path,
    at: anchor,
    scope: keyscope,
    search,
    report,
    mark: marks?.join(' '),
  };
}

/** The reader's place is part of the workbench's route. */
function routerOf(watch: Router['watch']): Router {
  return {
    current() {
      const { path, at, scope, search, report, mark } = route.value;
      return { path, anchor: at, keyscope: scope, search, index: report === 'index', marks: mark?.split(' ') };
    },
    href: (place) => hrefOf(routeOf(place)),
    go: (place, replace) => go(routeOf(place), replace ? 'replace' : 'push'),
    watch,
  };
}

/** `<xylarium-reader>`, with what an author needs around it: variants, uses and broken links. */
export class ReaderPanel implements Panel {
  readonly element: HTMLElement;
  readonly #workspace: Workspace;
  readonly #database = h('select', { 'aria-label': 'Database' });
  readonly #publication = h('select', { 'aria-label': 'Publication', hidden: true });
  readonly #variant = h('select', { 'aria-label': 'Variant', hidden: true });
  readonly #reportLink = h('a', { slot: 'links' }, 'Broken links');
  readonly #report = h('div', { slot: 'aside', class: 'report-holder' });
  readonly #uses = h('aside', { slot: 'aside', class: 'uses', 'aria-label': 'Uses of this document' });
  readonly #reader = new XylariumReader();
  readonly #message = h('div', 'fill', empty('Opening…'));
  readonly #moves = new EventTarget();
  readonly #publicationsOf = latest<Publication[]>();
  readonly #conditionsOf = latest<Conditions>();
  /** What the reader, the list of uses and the report were last made from. */
  #made = { reader: '', uses: '', report: '' };

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.#database.onchange = () => go({ view: 'reader', database: this.#database.value });
    this.#publication.onchange = () =>
      go({ view: 'reader', database: route.value.database, map: this.#publication.value });
    this.#variant.onchange = () => go({ ...route.value, only: this.#variant.value });
    const choices = h('div', { slot: 'side', class: 'choices' }, this.#database, this.#publication, this.#variant);
    this.#reader.append(choices, this.#reportLink, this.#report, this.#uses);
    this.#reader.words = { empty: NOTHING_TO_READ };
    this.#reader.router = routerOf((listener, signal) => this.#moves.addEventListener('move', listener, { signal }));
    this.#reader.addEventListener('show', (event) =>
      attempt(() => this.#showUses((event as CustomEvent<Shown>).detail)),
    );
    this.element = h('div', 'reader', this.#message, this.#reader);
    this.#reader.hidden = true;
  }

  async show(here: Route, shown: AbortSignal): Promise<void> {
    if (!here.database) {
      const database = (await this.#firstReadable()) ?? this.#workspace.databases.value[0]?.name;
      if (shown.aborted) return;
      if (database) return go({ ...here, database }, 'replace');
    } else await this.#workspace.choose(here.database);
    if (shown.aborted) return;
    const update = (summaries: Summary[]) => {
      fill(this.#database, ...summaries.map(({ name }) => new Option(name, name)));
      this.#database.value = here.database ?? '';
      const summary = summaries.find(({ name }) => name === here.database);
      if (!summary) return this.#showOnly(here.database ? `There is no database “${here.database}”.` : NOTHING_TO_READ);
      this.#open(here, JSON.stringify(summary), shown).catch((error) => {
        if (!wasAborted(error) && !shown.aborted) this.#showOnly(describe(error));
      });
    };
    this.#workspace.databases.watch(update, shown);
  }

  async #firstReadable(): Promise<string | undefined> {
    const { store, databases, current } = this.#workspace;
    const names = [current.value, ...databases.value.map(({ name }) => name)].filter(Boolean);
    for (const name of new Set(names)) if ((await publications(store.database(name))).length > 0) return name;
    return undefined;
  }

  #showOnly(message: string): void {
    const others = this.#workspace.databases.value.map(({ name }) =>
      h('a', { href: hrefOf({ view: 'reader', database: name }) }, name),
    );
    fill(this.#message, h('p', 'empty', message, h('span', 'others', ...others)));
    this.#message.hidden = false;
    this.#reader.hidden = true;
  }

  async #open(here: Route, version: string, signal: AbortSignal): Promise<void> {
    const database = this.#workspace.store.database(here.database!);
    const [all, conditions] = await Promise.all([
      this.#publicationsOf(version, () => publications(database)),
      this.#conditionsOf(version, () => conditionsIn(this.#workspace.store, database.name)),
    ]);
    if (signal.aborted) return;
    const map = here.map ?? all[0]?.path;
    const others = map && !all.some(({ path }) => path === map) ? [{ path: map, title: map }] : [];
    fill(
      this.#publication,
      ...[...all, ...others].map(({ path, title }) => new Option(title || path, path, false, path === map)),
    );
    this.#publication.hidden = !map;
    fill(this.#variant, ...optionsOf(conditions));
    this.#variant.value = here.only ?? '';
    this.#variant.hidden = conditions.length === 0;
    this.#reportLink.href = hrefOf({ ...here, report: 'links', at: undefined });
    this.#message.hidden = true;
    this.#reader.hidden = false;

    const state = JSON.stringify([version, map, here.only]);
    if (state === this.#made.reader) this.#moves.dispatchEvent(new Event('move'));
    else Object.assign(this.#reader, { options: { map, filter: filterOf(here) }, database });
    this.#made.reader = state;

    const report = here.report === 'links' ? state : '';
    if (report && report === this.#made.report) return;
    this.#made.report = '';
    fill(this.#report, report && empty('Checking the links…'));
    if (!report) return;
    const table = await brokenLinkReport(database, here, signal);
    if (signal.aborted) return;
    this.#made.report = report;
    fill(this.#report, table);
  }

  async #showUses({ place: { path, index }, title }: Shown): Promise<void> {
    const [state, { database, options }] = [JSON.stringify([this.#made.reader, path, index]), this.#reader];
    if (route.value.view === 'reader') document.title = `${title} · Xylarium`;
    if (state === this.#made.uses) return;
    this.#made.uses = state;
    fill(this.#uses);
    if (!path || index) return;
    const uses = await usesOf(database!, { ...routeOf({}), path, map: options.map });
    if (state === this.#made.uses) fill(this.#uses, ...uses);
  }
}
