import type { Database } from 'xylarium/full';
import { type Publication, publications, tableOfContents } from 'xylarium/docs';
import { type Route, go, hrefOf, route } from '../routes.js';
import { button, empty } from '../ui/controls.js';
import { fill, h } from '../ui/dom.js';
import { describe } from '../ui/format.js';
import { attempt, wasAborted } from '../ui/notices.js';
import type { Panel, Summary, Workspace } from '../workspace.js';
import { articleOf } from './article.js';
import { type Conditions, conditionsIn, filterOf, optionsOf } from './conditions.js';
import { Contents, type Heading } from './contents.js';
import { Finder } from './finder.js';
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

/** Reads a documentation set. All that it shows follows from the route, so each state can be linked to. */
export class ReaderPanel implements Panel {
  readonly element: HTMLElement;
  readonly #workspace: Workspace;
  readonly #database = h('select', { 'aria-label': 'Database' });
  readonly #publication = h('select', { 'aria-label': 'Publication', hidden: true });
  readonly #variant = h('select', { 'aria-label': 'Variant', hidden: true });
  readonly #finder = new Finder();
  readonly #contents = h('div', 'fill');
  readonly #report = h('a', '', 'Broken links');
  readonly #text = h('div', 'reading', empty('Opening…'));
  readonly #uses = h('aside', { class: 'uses', 'aria-label': 'Uses of this document' });
  readonly #sheet = h(
    'div',
    { class: 'sheet', tabindex: 0, role: 'group', 'aria-label': 'Document' },
    this.#text,
    this.#uses,
  );
  readonly #toggle = button(
    'Contents and search',
    () => this.#showNavigation(this.#toggle.ariaExpanded !== 'true'),
    {},
    'menu',
  );
  readonly #publicationsOf = latest<Publication[]>();
  readonly #conditionsOf = latest<Conditions>();
  readonly #contentsOf = latest<Contents>();
  /** Which document the sheet holds, in which state, and where it was scrolled to. */
  #shown = { state: '', at: '' };

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.#database.onchange = () => go({ view: 'reader', database: this.#database.value });
    this.#publication.onchange = () =>
      go({ view: 'reader', database: route.value.database, map: this.#publication.value });
    this.#variant.onchange = () => go({ ...route.value, only: this.#variant.value });
    this.#finder.input.oninput = () => go({ ...route.value, search: this.#finder.input.value }, 'replace');
    const choices = h('div', 'choices', this.#database, this.#publication, this.#variant, this.#finder.input);
    const navigation = h(
      'nav',
      { 'aria-label': 'Contents and search' },
      choices,
      this.#finder.hits,
      this.#contents,
      this.#report,
    );
    this.#finder.hits.onclick = this.#report.onclick = () => this.#showNavigation(false);
    this.element = h('div', 'reader', h('div', 'bar narrow-only', this.#toggle), navigation, this.#sheet);
    this.#showNavigation(false);
  }

  async show(here: Route, shown: AbortSignal): Promise<void> {
    if (!here.database) {
      const database = await this.#firstReadable();
      if (shown.aborted) return;
      if (database) return go({ ...here, database }, 'replace');
    } else await this.#workspace.choose(here.database);
    if (shown.aborted) return;
    const update = (summaries: Summary[]) => {
      fill(this.#database, ...summaries.map(({ name }) => new Option(name, name)));
      this.#database.value = here.database ?? '';
      const summary = summaries.find(({ name }) => name === here.database);
      if (!summary) return this.#showOnly(here.database ? `There is no database “${here.database}”.` : NOTHING_TO_READ);
      this.#sheet.ariaBusy = 'true';
      this.#open(here, JSON.stringify(summary), shown)
        .finally(() => !shown.aborted && (this.#sheet.ariaBusy = null))
        .catch((error) => {
          if (!wasAborted(error) && !shown.aborted)
            this.#showText('', h('p', { class: 'failure', role: 'alert' }, describe(error)));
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

  #showNavigation(open: boolean): void {
    this.element.classList.toggle('navigating', open);
    this.#toggle.setAttribute('aria-expanded', String(open));
  }

  #showText(state: string, ...content: Node[]): void {
    this.#shown = { state, at: '' };
    // A link that was followed is gone now, and would take the focus with it.
    if (this.#sheet.contains(document.activeElement)) this.#sheet.focus();
    fill(this.#text, ...content);
    fill(this.#uses);
    this.#sheet.scrollTop = 0;
  }

  #showOnly(message: string): void {
    this.#sheet.ariaBusy = null;
    this.#publication.hidden = this.#variant.hidden = true;
    fill(this.#contents);
    this.#showText('', empty(message));
  }

  #follow({ path, anchor, keyscope, url }: Heading): void {
    if (path) {
      go({ ...route.value, path, at: anchor, scope: keyscope, report: undefined });
      this.#showNavigation(false);
    } else if (url && /^https?:/i.test(url)) window.open(url, '_blank', 'noopener');
  }

  async #open(asked: Route, version: string, signal: AbortSignal): Promise<void> {
    const database = this.#workspace.store.database(asked.database!);
    attempt(() => this.#finder.show(database, asked, version));
    this.#contents.hidden = Boolean(asked.search?.trim());
    this.#report.href = hrefOf({ ...asked, report: 'links', at: undefined });

    const [all, conditions] = await Promise.all([
      this.#publicationsOf(version, () => publications(database)),
      this.#conditionsOf(version, () => conditionsIn(this.#workspace.store, database.name)),
    ]);
    const map = asked.map ?? all[0]?.path;
    const list = async () =>
      new Contents(map ? (await tableOfContents(database, map, { filter: filterOf(asked) })).children : [], (heading) =>
        this.#follow(heading),
      );
    const contents = await this.#contentsOf(JSON.stringify([version, map, asked.only]), list);
    if (signal.aborted) return;
    const others = map && !all.some(({ path }) => path === map) ? [{ path: map, title: map }] : [];
    fill(
      this.#publication,
      ...[...all, ...others].map(({ path, title }) => new Option(title || path, path, false, path === map)),
    );
    this.#publication.hidden = !map;
    fill(this.#variant, ...optionsOf(conditions));
    this.#variant.value = asked.only ?? '';
    this.#variant.hidden = conditions.length === 0;
    if (!this.#contents.contains(contents.element)) fill(this.#contents, contents.element);

    const path = asked.path ?? contents.pages[0]?.path ?? map;
    const state = JSON.stringify([version, map, asked.scope, asked.only, asked.report ?? path]);
    if (asked.report) {
      if (state === this.#shown.state) return;
      this.#showText('', empty('Checking the links…'));
      const report = await brokenLinkReport(database, asked, signal);
      return signal.aborted ? undefined : this.#showText(state, report);
    }
    if (!path) return this.#showOnly(NOTHING_TO_READ);
    await this.#read(database, { ...asked, path, map }, contents, state, signal);
  }

  async #read(
    database: Database,
    here: Route & { path: string },
    contents: Contents,
    state: string,
    signal: AbortSignal,
  ) {
    const { previous, next } = contents.locate(here.path, here.at);
    const plain = { ...here, search: undefined };
    if (state !== this.#shown.state) {
      const [article, uses] = await Promise.all([articleOf(database, plain, signal), usesOf(database, plain, signal)]);
      if (signal.aborted) return;
      const turn = (rel: string, label: string, to?: Heading) =>
        to &&
        h(
          'a',
          { rel, href: hrefOf({ ...plain, path: to.path, at: to.anchor, scope: to.keyscope }) },
          h('span', 'muted', label),
          to.title,
        );
      this.#showText(
        state,
        article,
        h(
          'nav',
          { class: 'turns', 'aria-label': 'Reading order' },
          turn('prev', 'Previous', previous),
          turn('next', 'Next', next),
        ),
      );
      fill(this.#uses, ...uses);
    }
    document.title = `${this.#text.querySelector('h1')?.textContent ?? here.path} · Xylarium`;
    if (this.#shown.at === (here.at ?? '')) return;
    this.#shown.at = here.at ?? '';
    if (here.at) this.#text.querySelector(`#${CSS.escape(here.at)}`)?.scrollIntoView();
    else this.#sheet.scrollTop = 0;
  }
}
