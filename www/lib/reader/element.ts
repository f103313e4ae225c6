// `<xylarium-reader>`. All that it shows follows from its source and the router's place.

import type { Database } from '../api/resources.js';
import type { ContentsEntry } from '../docs/types.js';
import { articleOf, focusOverflowing, typeOf, urlOf } from './article.js';
import { Contents } from './contents.js';
import { h, isPlainClick, reveal, scrollerOf } from './dom.js';
import { Finder } from './finder.js';
import { Frame } from './frame.js';
import { mark } from './marks.js';
import { type Place, type Router, hashRouter } from './places.js';
import { type Source, type SourceOptions, databaseSource, firstPage, placeOf } from './source.js';
import { WORDS, type Words, filled } from './words.js';

/** The `detail` of the event `show`. */
export interface Shown {
  place: Place;
  title: string;
}

/** The page in the sheet. */
interface Page {
  source: Source;
  place: Place;
  article: HTMLElement;
  loaded: Promise<unknown>;
  leaving: AbortController;
}

/** So that a server can import this module. */
const Base = globalThis.HTMLElement ?? Object;

export class XylariumReader extends Base {
  static readonly observedAttributes = ['map'];

  #database?: Database;
  #options: SourceOptions = {};
  #source?: Source;
  #router = hashRouter;
  #words: Words = WORDS;
  #parts?: { frame: Frame; finder: Finder };
  #connection = new AbortController();
  #outline?: { source: Source; contents: Promise<Contents> };
  #contents?: Contents;
  #page?: Page;
  /** Counts the updates, so that an overtaken one can tell. */
  #turn = 0;
  /** The address of the part of the page that was last scrolled to. */
  #position = '';
  readonly #scrolled = new Map<string, number>();
  readonly #places = new WeakMap<Element, Place>();

  constructor() {
    super();
    // A property that was set before the element was defined hides the accessor.
    for (const name of ['words', 'router', 'options', 'database', 'source'] as const) {
      if (!Object.hasOwn(this, name)) continue;
      const value = this[name];
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
  }

  /** The database to read, best one that `publish` has filled. */
  get database(): Database | undefined {
    return this.#database;
  }

  set database(database: Database | undefined) {
    this.#database = database;
    this.refresh();
  }

  /** As for `render`. The attribute `map` is short for the option. */
  get options(): SourceOptions {
    return this.#options;
  }

  set options(options: SourceOptions) {
    this.#options = options;
    this.refresh();
  }

  /** In place of `database`, for pages that come from elsewhere. */
  get source(): Source | undefined {
    return this.#source;
  }

  set source(source: Source | undefined) {
    this.#database = undefined;
    this.#source = source;
    this.#schedule();
  }

  get router(): Router {
    return this.#router;
  }

  set router(router: Router) {
    this.#router = router;
    if (this.#parts && this.isConnected) this.#listen();
  }

  /** The reader's own words. Set them before it has anything to show. */
  get words(): Words {
    return this.#words;
  }

  set words(words: Partial<Words>) {
    this.#words = { ...WORDS, ...words };
  }

  /** Reads the database again, as after an edit, and stays where it is. */
  refresh(): void {
    const map = this.getAttribute('map') ?? undefined;
    if (this.#database) this.#source = databaseSource(this.#database, { map, ...this.#options });
    this.#schedule();
  }

  /** Goes to a place, as a click on a link to it does. */
  go(place: Place): void {
    this.#scrolled.delete(this.#positionOf(place));
    this.#position = '';
    this.#router.go(place, false);
    this.#parts?.frame.showSide(false);
    this.#schedule();
  }

  attributeChangedCallback(): void {
    this.refresh();
  }

  connectedCallback(): void {
    if (this.#parts) this.#listen();
    else this.#schedule();
  }

  disconnectedCallback(): void {
    this.#connection.abort();
  }

  /** Waits for the properties that are set together. */
  #schedule(): void {
    const turn = ++this.#turn;
    queueMicrotask(() => {
      const source = this.#source;
      if (turn !== this.#turn || !source || !this.isConnected) return;
      const { frame } = (this.#parts ??= this.#build());
      frame.sheet.ariaBusy = 'true';
      void this.#update(source, () => turn === this.#turn)
        .catch((error: Error) => turn === this.#turn && this.#showOnly(h('p', { role: 'alert' }, error.message)))
        .finally(() => turn === this.#turn && (frame.sheet.ariaBusy = null));
    });
  }

  readonly #link = (anchor: HTMLAnchorElement, place: Place): void => {
    anchor.href = this.#router.href(place);
    this.#places.set(anchor, place);
  };

  #build(): { frame: Frame; finder: Finder } {
    const words = this.#words;
    const finder = new Finder({ words, link: this.#link, pathTo: (path) => this.#contents?.pathTo(path) ?? '' });
    const frame = new Frame(this, finder, words);
    // What was there is the first page, which is not the one that a deep link asks for.
    if (this.#router.current().path) frame.page.replaceChildren();
    finder.input.addEventListener('input', () => {
      const search = finder.input.value;
      frame.showSide(search.trim() !== '');
      this.#router.go({ ...this.#router.current(), search, marks: undefined }, true);
      this.#schedule();
    });
    this.addEventListener('click', (event) => {
      const place = this.#places.get((event.target as Element).closest('a')!);
      if (!place || event.defaultPrevented || !isPlainClick(event)) return;
      event.preventDefault();
      this.go(place);
    });
    this.#parts = { frame, finder };
    this.#listen();
    return this.#parts;
  }

  #listen(): void {
    this.#connection.abort();
    const [{ signal }, { frame }] = [(this.#connection = new AbortController()), this.#parts!];
    this.#router.watch(() => this.#schedule(), signal);
    const listener: EventTarget = this.hasAttribute('standalone') ? document : this;
    listener.addEventListener('keydown', (event) => frame.press(event as KeyboardEvent), { signal });
    const remember = () =>
      this.#position && !frame.isSideShown && this.#scrolled.set(this.#position, scrollerOf(this).scrollTop);
    document.addEventListener('scroll', remember, { capture: true, passive: true, signal });
    const resizing = new ResizeObserver(() => {
      focusOverflowing(frame.page, this.#words);
      this.#revealEntry();
    });
    resizing.observe(frame.page);
    resizing.observe(frame.contents);
    signal.addEventListener('abort', () => resizing.disconnect());
    if (this.hasAttribute('standalone')) history.scrollRestoration = 'manual';
  }

  #revealEntry(): void {
    const [row, box] = [this.#contents?.currentRow, this.#parts!.frame.contents];
    if (row && !box.contains(document.activeElement)) reveal(row, box);
  }

  async #contentsOf(source: Source): Promise<Contents> {
    const { contents: root, hasIndex } = await source.outline();
    const [contents, { frame }] = [new Contents(root, this.#words.contents, this.#link), this.#parts!];
    if (source !== this.#source) return contents;
    frame.contents.replaceChildren((this.#contents = contents).element);
    frame.home.textContent = root.title;
    frame.index.hidden = !hasIndex;
    this.#link(frame.home, {});
    this.#link(frame.index, { index: true });
    return contents;
  }

  async #update(source: Source, isLatest: () => boolean): Promise<void> {
    const [{ frame, finder }, asked] = [this.#parts!, this.#router.current()];
    const search = asked.search ?? '';
    if (finder.input.value !== search) finder.input.value = search;
    finder.show(source, search);
    frame.contents.hidden = search.trim() !== '';

    if (this.#outline?.source !== source) {
      const outline = (this.#outline = { source, contents: this.#contentsOf(source) });
      outline.contents.catch(() => this.#outline === outline && (this.#outline = undefined));
    }
    const contents = await this.#outline.contents;
    if (!isLatest()) return;
    const place = asked.path || asked.index ? asked : { ...asked, ...placeOf(firstPage(contents.root)) };
    if (!place.path && !place.index) return this.#showOnly(h('p', {}, this.#words.empty));

    const before = this.#page;
    if (!this.#shows(source, place)) {
      const page = await this.#load(source, place);
      if (!isLatest()) return page.leaving.abort();
      this.#showOnly(page.article);
      this.#page = page;
    }
    const page = this.#page!;
    const { trail, previous, next } = contents.locate(place.index ? {} : place, page.article.dataset.page);
    if (page !== before) this.#surround(page.article, contents, trail, previous, next);
    finder.locate(place);
    this.#revealEntry();
    const marks = mark(page.article, place.marks ?? []);
    this.#announce(place, page.article, contents.root);
    // After an edit, or while a search is typed, the page stays where it is.
    if (this.#position !== this.#positionOf(place) && !(page === before && frame.isSideShown)) {
      const moveOn = this.#scroll(place, page.article, marks, before !== undefined);
      void page.loaded.then(() => isLatest() && moveOn());
    }
  }

  #shows(source: Source, { path, keyscope, index, anchor }: Place): boolean {
    const page = this.#page;
    if (page?.source !== source || !page.place.index !== !index) return false;
    if (index) return true;
    if (page.place.path !== path || page.place.keyscope !== keyscope) return false;
    // One file of a book has many pages.
    return !page.article.dataset.page || anchor === page.place.anchor || !!elementAt(page.article, anchor);
  }

  async #load(source: Source, place: Place): Promise<Page> {
    const [leaving, words, path] = [new AbortController(), this.#words, place.path ?? ''];
    const { signal } = leaving;
    try {
      return {
        source,
        place,
        leaving,
        ...articleOf(await source.page(place), { source, words, link: this.#link, signal }),
      };
    } catch (error) {
      if ((error as { code?: string }).code !== 'docs:missing') throw error;
      const [href, name] = [await urlOf(source, path, signal), path.replace(/.*\//, '')];
      if (!href) throw new Error(filled(words.missingPage, path), { cause: error });
      const image = typeOf(path)?.startsWith('image/') && h('img', { src: href, alt: name });
      const download = h('p', {}, h('a', { href, download: name }, filled(words.download, name)));
      return {
        source,
        place,
        leaving,
        article: h('article', {}, h('h1', {}, name), image, download),
        loaded: Promise.resolve(),
      };
    }
  }

  #showOnly(content: HTMLElement): void {
    const { page, sheet } = this.#parts!.frame;
    // A link that was followed is gone now, and would take the focus with it.
    if (page.contains(document.activeElement)) sheet.focus({ preventScroll: true });
    this.#page?.leaving.abort();
    this.#page = undefined;
    page.replaceChildren(content);
  }

  #surround(
    article: Element,
    contents: Contents,
    trail: ContentsEntry[],
    previous?: ContentsEntry,
    next?: ContentsEntry,
  ) {
    const words = this.#words;
    const crumbs = trail.map((entry) => {
      const link = contents.linkTo(entry);
      if (entry === contents.root) this.#link(link, {});
      return h('li', {}, link);
    });
    if (crumbs.length > 0)
      article.before(h('nav', { class: 'reader-crumbs', 'aria-label': words.breadcrumbs }, h('ol', {}, ...crumbs)));
    const turn = (rel: string, label: string, to?: ContentsEntry) =>
      to && contents.linkTo(to, { rel }, h('small', {}, `${label} `));
    const turns = [turn('prev', words.previous, previous), turn('next', words.next, next)];
    if (previous ?? next) article.after(h('nav', { class: 'reader-turns', 'aria-label': words.turns }, ...turns));
    focusOverflowing(article, words);
  }

  #announce(place: Place, article: Element, root: ContentsEntry): void {
    const title = article.querySelector('h1')?.textContent.replace(/\s+/g, ' ').trim() || root.title;
    if (this.hasAttribute('standalone')) document.title = title === root.title ? title : `${title} · ${root.title}`;
    this.dispatchEvent(new CustomEvent<Shown>('show', { detail: { place, title } }));
  }

  #positionOf({ path, anchor, keyscope, index }: Place): string {
    return JSON.stringify([path, anchor, keyscope, !index]);
  }

  /** Gives a function that scrolls there again, unless the visitor has moved on since. */
  #scroll(place: Place, article: HTMLElement, marks: HTMLElement[], takesFocus: boolean): () => void {
    const [{ sheet, contents }, scroller] = [this.#parts!.frame, scrollerOf(this)];
    const remembered = this.#scrolled.get((this.#position = this.#positionOf(place)));
    const target = elementAt(article, place.anchor);
    const match = marks.find((it) => !target || target.compareDocumentPosition(it) & Node.DOCUMENT_POSITION_FOLLOWING);
    for (const shown of [target, match]) shown?.closest('details')?.setAttribute('open', '');
    const scroll = () => {
      if (remembered !== undefined) scroller.scrollTop = remembered;
      else {
        if (target && target !== article) target.scrollIntoView();
        else if (this.getBoundingClientRect().top < Math.max(0, scroller.getBoundingClientRect().top))
          this.scrollIntoView();
        if (match && match.getBoundingClientRect().bottom > innerHeight * 0.8)
          match.scrollIntoView({ block: 'center' });
      }
      return scroller.scrollTop;
    };
    const reached = scroll();
    // The contents and the hits keep the focus while they are in sight, so that the next one is a key away.
    const { activeElement } = document;
    const isChoosing = contents.parentElement!.contains(activeElement) && contents.parentElement!.offsetParent;
    if (takesFocus && !isChoosing) {
      if (target && !target.hasAttribute('tabindex')) target.setAttribute('tabindex', '-1');
      (target ?? sheet).focus({ preventScroll: true });
    }
    let hasMoved = false;
    const signal = this.#page!.leaving.signal;
    for (const type of ['wheel', 'touchmove', 'keydown', 'pointerdown']) {
      document.addEventListener(type, () => (hasMoved = true), { once: true, passive: true, signal });
    }
    return () => void (!hasMoved && (reached > 0 || remembered) && scroll());
  }
}

function elementAt(article: HTMLElement, anchor: string | undefined): HTMLElement | null {
  if (!anchor) return null;
  return article.id === anchor ? article : article.querySelector(`#${CSS.escape(anchor)}`);
}
