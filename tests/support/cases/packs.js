import { equal, ok, rejects, until } from '../expect.js';
import { bigDocument } from './resources.js';

const NOTHING = { database: 'docs', added: [], replaced: [], removed: [], unchanged: [], kept: [], conflicts: [] };

/** The bytes of a pack whose database is named `source`. */
async function packOf(store, resources) {
  const source = await store.create('source', { ftindex: true });
  const entry = ([path, content]) => ({ path, content, parser: path.endsWith('.png') ? 'raw' : 'xml' });
  await source.putAll(Object.entries(resources).map(entry));
  const bytes = new Uint8Array(await (await source.pack()).arrayBuffer());
  await store.drop('source');
  return bytes;
}

/** Bytes that do not compress. */
function noise(length) {
  let state = 1;
  return new Uint8Array(length).map(() => (state = (Math.imul(state, 1664525) + 1013904223) | 0) >>> 24);
}

const contents = (store) => store.serialize('db:get("docs") ! (db:path(.) || "=" || .)');

export const cases = {
  async 'a pack installs from every kind of source, with its indexes'(store, { reopen }) {
    const picture = noise(700_000);
    const pack = await packOf(store, { 'a.xml': '<!DOCTYPE a><a>blue sky</a>', 'p.png': picture });
    const sized = new Response(pack, { headers: { 'content-length': pack.length } });
    const sources = [pack, pack.buffer, new Blob([pack]), sized, new Blob([pack]).stream()];
    for (const source of sources) {
      await store.drop('source');
      const calls = [];
      const report = await store.install(source, { onProgress: (progress) => calls.push(progress) });
      equal(report, { ...NOTHING, database: 'source', added: ['a.xml', 'p.png'] });
      equal(calls.at(-1), { bytes: pack.length, total: pack.length });
      if (source === pack) ok(calls[0].bytes < pack.length && calls[0].total === pack.length, 'No progress was told.');
    }
    store = await reopen();
    const database = store.database('source');
    equal(await database.get('a.xml'), '<!DOCTYPE a><a>blue sky</a>');
    ok(
      (await database.getBytes('p.png')).every((byte, at) => byte === picture[at]),
      'The picture differs.',
    );
    equal(await store.serialize('ft:search("source", "sky")'), 'blue sky');
  },

  async 'saving a document as it is counts as no edit, also without the DTD of the pack'(store) {
    await store.files.put('t.dtd', '<!ATTLIST topic id ID #REQUIRED class CDATA "- topic/topic ">');
    const docs = await store.create('docs', { dtd: true });
    await docs.put('a.dita', '<!DOCTYPE topic SYSTEM "t.dtd"><topic id="a"/>');
    const pack = await docs.pack();
    await Promise.all([store.files.delete('t.dtd'), store.drop('docs')]);
    await store.install(pack);
    await docs.put('a.dita', await docs.get('a.dita'));
    equal(await store.install(pack), { ...NOTHING, unchanged: ['a.dita'] });
  },

  async 'a newer pack keeps unchanged nodes and local work'(store) {
    const paths = ['same', 'changed', 'gone', 'edited', 'both', 'deleted', 'edited-gone'];
    const first = { ...Object.fromEntries(paths.map((path) => [path, '<a>1</a>'])), large: bigDocument(3000) };
    const second = {
      ...first,
      changed: '<a>2</a>',
      both: '<a>2</a>',
      deleted: '<a>2</a>',
      new: '<a>2</a>',
      taken: '<a>2</a>',
    };
    delete second.gone;
    delete second['edited-gone'];
    const [older, newer] = [await packOf(store, first), await packOf(store, second)];
    await store.install(older, { name: 'docs' });
    const docs = store.database('docs');
    await store.query('("both", "edited-gone") ! (replace value of node db:get("docs", .)/a with "mine")');
    await docs.putAll(['edited', 'taken', 'own'].map((path) => ({ path, content: '<a>mine</a>' })));
    await docs.delete('deleted');
    const ids = (...paths) =>
      store.query('$paths ! db:get("docs", .)//node() ! db:node-id(.)', { bindings: { paths } });
    const [before, [highest]] = [
      await ids('same', 'large'),
      await store.query('max(db:get("docs")//node() ! db:node-id(.))'),
    ];

    const seen = [];
    const live = store.live('string-join(("changed", "new") ! db:get("docs", .))', {}, ([text]) => seen.push(text));
    await until(() => seen.length === 1);
    const conflicts = ['both', 'deleted', 'taken', 'edited-gone'];
    equal(await store.install(newer, { name: 'docs' }), {
      ...NOTHING,
      added: ['new'],
      replaced: ['changed'],
      removed: ['gone'],
      unchanged: ['same', 'large'],
      kept: ['edited'],
      conflicts,
    });
    await until(() => seen.length === 2);
    live.close();
    equal(seen, ['1', '22']);
    equal(await ids('same', 'large'), before);
    ok(Math.min(...(await ids('changed', 'new'))) > highest, 'An id was given out again.');

    await docs.delete('large');
    const local = 'same=1\nchanged=2\nedited=mine\nboth=mine\nedited-gone=mine\ntaken=mine\nown=mine\nnew=2';
    equal(await contents(store), local);
    const { bytesWritten } = await store.stats();
    equal((await store.install(newer, { name: 'docs' })).conflicts, conflicts);
    equal((await store.stats()).bytesWritten, bytesWritten, 'The same pack again must write nothing.');

    const some = await store.install(newer, { name: 'docs', overwrite: ['both', '/edited-gone'] });
    equal([some.replaced, some.removed, some.conflicts], [['both'], ['edited-gone'], ['deleted', 'taken']]);
    const all = await store.install(newer, { name: 'docs', overwrite: true });
    equal([all.added, all.replaced, all.kept, all.conflicts], [['deleted', 'large'], ['edited', 'taken'], [], []]);
    equal(await docs.get('own'), '<a>mine</a>');
  },

  async 'the caller chooses the database, and an unknown option is refused'(store) {
    const pack = await packOf(store, { a: '<a>1</a>' });
    const before = await store.list();
    await rejects(store.install(pack, { db: 'one' }), { code: 'input:option', message: /`db`/ });
    await rejects(store.install(pack, { database: 'one', name: 'two' }), { code: 'input:option' });
    equal(await store.list(), before);
    equal((await store.install(pack, { database: 'one' })).database, 'one');
    equal((await store.install(pack, { name: 'two' })).database, 'two');
    equal(await store.query('("one", "two") ! string(db:get(., "a"))'), ['1', '1']);
  },

  async 'a write during an install waits, and readers see the old version'(store) {
    const [older, newer] = [await packOf(store, { a: '<a>1</a>' }), await packOf(store, { a: '<a>2</a>' })];
    await store.install(older, { name: 'docs' });
    let write;
    async function* slowly() {
      yield newer.subarray(0, 100);
      write = store.database('docs').put('a', '<a>mine</a>');
      equal(await contents(store), 'a=1');
      yield newer.subarray(100);
    }
    equal((await store.install(slowly(), { name: 'docs' })).replaced, ['a']);
    await write;
    equal(await contents(store), 'a=mine');
  },

  async 'a pack that fails leaves the old version'(store) {
    await store.install(await packOf(store, { a: '<a>1</a>' }), { name: 'docs' });
    const pack = await packOf(store, { a: '<a>2</a>', 'p.png': noise(300_000), 'zeros.png': new Uint8Array(6e6) });
    const install = (source, options) => store.install(source, { name: 'docs', ...options });
    const changed = (at) => pack.with(at, pack.at(at) + 1);
    await rejects(install(pack.subarray(0, -1)), { code: 'input:pack', message: /cut short/ });
    await rejects(install(new Uint8Array()), { code: 'input:pack', message: /cut short/ });
    await rejects(install(changed(-20)), { code: 'input:pack', message: /damaged/ });
    await rejects(install(changed(8)), { code: 'store:version', message: /pack has format version/ });
    await rejects(install(new Response('<!doctype html>')), { code: 'input:pack', message: /not a pack/ });
    await rejects(install(await store.database('docs').backup()), { code: 'input:pack', message: /not a pack/ });
    await rejects(install(new Response('', { status: 404 })), { code: 'input:read', message: /404/ });
    await rejects(install(undefined), { code: 'input:type' });
    await rejects(install(pack, { name: 'a b' }), { code: 'db:name' });
    await rejects(install(pack, { overwrite: 'a' }), { code: 'input:option' });
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    await rejects(install(pack, options), { code: 'store:aborted' });
    equal([await contents(store), await store.database('docs').list()], ['a=1', ['a']]);
    await store.files.put('sweep', '');
    await until(async () => (await store.stats()).storedBytes < 10_000);
  },
};
