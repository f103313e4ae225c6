// Publishing three manuals and searching the results, called from a page in Chromium, with MiniSearch beside it.

import { readdirSync } from 'node:fs';
import path from 'node:path';
import { Chromium, serveProject } from '../support/chromium.js';
import { bundleInternals } from '../support/internals.js';
import { shared } from '../support/paths.js';
import { MANUALS } from './queries.js';
import { figure, table } from './report.js';

const ROUNDS = 3;

/** Gives the milliseconds of each round. Every one starts from new databases. */
async function measurePublishing([{ folder, root }, paths, rounds]) {
  const { publish } = await import('/dist/docs.js');
  const { timed } = await import('/tests/bench/timing.js');
  const entries = [];
  for (const path of paths) {
    const content = await (await fetch(`/data/${folder}/${encodeURI(path)}`)).text();
    if (path.endsWith('.dtd')) await store.files.put(path, content);
    else entries.push({ path, content });
  }
  const options = { xinclude: false, dtd: root.endsWith('.docbook') };
  const times = { plain: [], indexed: [], publish: [], text: [], title: [] };
  let written;
  for (let round = 0; round < rounds; round++) {
    await store.drop('target');
    const indexed = await store.create('source', { ...options, ftindex: true });
    times.indexed.push(await timed(() => indexed.putAll(entries)));
    const source = await store.create('source', options);
    times.plain.push(await timed(() => source.putAll(entries)));
    times.publish.push(await timed(async () => ({ written } = await publish(source, root, 'target'))));

    const pages = entries.filter(({ path, content }) => written.includes(path) && /<\/(p|para)>/.test(content));
    for (let edit = 0; edit < 6; edit++) {
      const { path, content } = pages[Math.floor(((round * 6 + edit + 0.5) * pages.length) / (rounds * 6))];
      const [kind, end] = edit % 2 ? ['title', /<\/(title|glossterm)>/] : ['text', /<\/(p|para)>/];
      await source.put(path, content.replace(end, ' again$&'));
      times[kind].push(await timed(() => publish(source, root, 'target')));
      await source.put(path, content);
      await publish(source, root, 'target');
    }
  }
  return { times, documents: written.length };
}

/** The pages of the target, as MiniSearch gets them: without what is not shown, and a book by chapters and top sections. */
const PAGES = `
  let $is-page := function($it) { $it/(self::chapter | self::appendix | self::glossary | self::sect1 | self::section[../self::chapter]) }
  for $root in db:get('target')/*[not(self::map | self::bookmap)], $page in util:or($root/descendant-or-self::*[$is-page(.)], $root)
  let $hidden := $page//(related-links | xref/desc | prodinfo | *[$is-page(.)])
  return map {
    'id': if ($is-page($page)) then string($page/@id) else db:path($page),
    'title': normalize-space(head($page/(title | glossterm))),
    'text': string-join($page//text() except $hidden//text(), ' '),
    'anchors': array { $page[$is-page(.)]/(.//@id except $hidden//@id) ! ('doc-' || .) },
    'copy': string($page/@id)
  }`;

async function measureSearching([{ queries }, pagesQuery]) {
  const [{ search }, { default: MiniSearch }] = await Promise.all([
    import('/dist/docs.js'),
    import('/minisearch/internals.mjs'),
  ]);
  const { timed } = await import('/tests/bench/timing.js');
  const [target, pages] = [store.database('target'), (await store.query(pagesQuery)).filter(({ id }) => id)];
  const byId = new Map(pages.flatMap((page) => [page.id, ...page.anchors].map((id) => [id, page])));
  const byPath = new Map(pages.map((page) => [page.id, page]));
  // A copy of the right page is as good.
  const placeIn = (found, right) => {
    const wanted = byPath.get(right);
    ok(wanted, `There is no page ${right}.`);
    return found.findIndex((page) => page?.copy === wanted.copy && page.title === wanted.title) + 1;
  };
  const mini = new MiniSearch({ fields: ['title', 'text'] });
  mini.addAll(pages);
  const places = { own: [], plain: [], tuned: [] };
  for (const [text, right] of queries) {
    const hits = await search(target, text, { limit: 10 });
    places.own.push(
      placeIn(
        hits.map(({ path, anchor }) => byId.get(path) ?? byId.get(anchor)),
        right,
      ),
    );
    const peer = (options) =>
      placeIn(
        mini
          .search(text, options)
          .slice(0, 10)
          .map(({ id }) => byPath.get(id)),
        right,
      );
    places.plain.push(peer({ boost: { title: 2 } }));
    places.tuned.push(peer({ boost: { title: 3 }, prefix: true, fuzzy: 0.2 }));
  }
  const keystrokes = [];
  const typed = queries.flatMap(([text]) => Array.from(text, (_, at) => text.slice(0, at + 1)));
  for (const text of [...'abcdefghijklmnopqrstuvwxyz', ...typed])
    keystrokes.push(await timed(() => search(target, text)));
  return { places, keystrokes };
}

const quantile = (times, share) => [...times].sort((a, b) => a - b)[Math.ceil(share * times.length) - 1];

export async function benchReading({ open }) {
  const bundle = await bundleInternals(`export { default } from 'minisearch';`);
  const server = await serveProject({ '/data/': path.join(shared, 'data'), '/minisearch/': path.dirname(bundle) });
  const chromium = await new Chromium(server.origin).start();
  const [publishing, ranking, typing] = [[], [], []];
  const all = { own: [], plain: [], tuned: [] };
  const rates = (places) =>
    Object.values(places).map(
      (one) => `${one.filter((at) => at === 1).length}, ${one.filter((at) => at && at <= 3).length}`,
    );
  try {
    for (const manual of MANUALS) {
      const files = readdirSync(path.join(shared, 'data', manual.folder), { recursive: true });
      const paths = files.filter((file) => /\.(dita|ditamap|docbook|dtd)$/.test(file)).sort();
      const tab = await chromium.tabWithStore(manual.folder, open);
      const { times, documents } = await tab.evaluate(measurePublishing, [manual, paths, ROUNDS]);
      const [plain, indexed, whole, text, title] = Object.values(times).map((one) => quantile(one, 0.5));
      const against = (time, base) => `${figure(time)} (${(time / base).toFixed(2)})`;
      publishing.push([
        manual.name,
        String(documents),
        figure(whole),
        (whole / plain).toFixed(1),
        (whole / indexed).toFixed(1),
        against(text, whole),
        against(title, whole),
      ]);

      const { places, keystrokes } = await tab.evaluate(measureSearching, [manual, PAGES]);
      ranking.push([manual.name, String(manual.queries.length), ...rates(places)]);
      for (const engine in all) all[engine].push(...places[engine]);
      typing.push([
        manual.name,
        String(keystrokes.length),
        ...[0.5, 0.95, 1].map((share) => figure(quantile(keystrokes, share))),
      ]);
      await tab.close();
    }
  } finally {
    await chromium.kill();
    server.close();
  }
  console.log('\n## Publishing\n\nMedians. In brackets, the share of a whole publishing.\n');
  const again = ['Again after an edit of text, ms', 'Of a title, ms'];
  console.log(
    table([['', 'Documents', 'ms', 'To the import', 'To the import with `ftindex`', ...again], ...publishing]),
  );
  console.log('\n## The right page: first, and among the first three\n');
  const engines = ['Xylarium', 'MiniSearch, titles twice', 'MiniSearch, titles thrice, with prefixes and typos'];
  console.log(table([['', 'Queries', ...engines], ...ranking, ['All', String(all.own.length), ...rates(all)]]));
  console.log('\n## A keystroke, with twenty hits\n');
  console.log(table([['', 'Keystrokes', 'Median, ms', '95%, ms', 'Most, ms'], ...typing]));
}
