import { equal, ok, rejects, until } from '../expect.js';
import { contentsOf, fillSample } from '../sample-store.js';
import { noise } from './resources.js';

const servicesOf = async (store) => (await store.jobs.services()).map(({ id, query }) => `${id}: ${query}`);
const LATER = { start: 'P30D', interval: 'P1D', service: true };

export const cases = {
  async 'a backup of the store brings back databases, backups, files, users and services'(store, { reopen }) {
    await fillSample(store);
    await store.jobs.eval('1', { ...LATER, id: 'kept' });
    const [before, file] = [await contentsOf(store), await store.backup()];
    const [node] = await store.query(`db:get('small')/only`);

    await store.jobs.stop('kept', { service: true });
    await store.jobs.eval('2', { ...LATER, id: 'later' });
    await store.execute('DROP USER ada; DROP BACKUP small; DROP DB shop; CREATE DB later; CLOSE');
    await store.files.put('later.txt', '');
    let names;
    const live = store.live('db:list()', {}, (items) => (names = items));

    equal(await store.restore(file), undefined);
    await until(() => names?.includes('shop'));
    live.close();
    const scheduled = async () => (await store.query('jobs:list()')).filter((id) => !id.startsWith('job'));
    equal([await servicesOf(store), await scheduled()], [['kept: 1'], ['kept']]);
    await store.query('insert node <more/> into $node', { bindings: { node } });
    await store.query(`delete node db:get('small')//more`);
    store = await reopen();
    equal(await contentsOf(store), before);
    equal([await servicesOf(store), await scheduled()], [['kept: 1'], ['kept']]);
    equal(await store.repair(), { lost: [], rebuilt: [] });
  },

  async 'a backup of the store that is cut, damaged or of another kind changes nothing'(store) {
    const empty = await store.backup();
    await fillSample(store);
    const bytes = new Uint8Array(await (await store.backup()).arrayBuffer());
    await store.files.put('later.txt', 'kept');
    await store.jobs.eval('2', { ...LATER, id: 'later' });
    const before = await contentsOf(store);
    const refused = [
      new Uint8Array(),
      bytes.subarray(0, -1),
      bytes.with(bytes.length >> 1, 0x55),
      new Blob([bytes, 'x']),
    ];
    for (const file of [...refused, await store.database('shop').backup()]) {
      await rejects(store.restore(file), { code: 'input:archive' });
    }
    await rejects(store.backups.restore(bytes), { code: 'input:archive' });
    await rejects(store.restore('shop'), { code: 'input:type' });
    await rejects(store.restore(bytes, { signal: AbortSignal.abort() }), { code: 'store:aborted' });
    await rejects(store.restore(bytes, { database: 'shop' }), { code: 'input:option' });
    await rejects(store.backup({ database: 'shop' }), { code: 'input:option' });
    await rejects(store.repair({ dryRun: true }), { code: 'input:option' });
    equal([await contentsOf(store), await servicesOf(store)], [before, ['later: 2']]);

    await store.restore(empty);
    equal([await store.list(), await store.files.list(), await servicesOf(store)], [[], [], []]);
  },

  async 'what is larger than the memory of an evaluator is downloaded, restored and checked'(
    _,
    { reopen, open, options },
  ) {
    const store = await reopen({ limits: { memoryBytes: 32 << 20 } });
    const db = await store.create('big', { textindex: false });
    const paragraph = `<p>${noise(1000)}</p>`.repeat(1000);
    async function* parts(first, last) {
      yield* [first, ...Array(24).fill(paragraph), last];
    }
    await db.put('big.xml', parts('<a>', '</a>'));
    await db.put('big.bin', parts('', ''), { parser: 'raw' });
    const [zip, pack, backup, whole] = [await db.export(), await db.pack(), await db.backup(), await store.backup()];
    await store.backups.upload(backup);
    await store.backups.restore('big');
    await store.backups.drop('big');
    await store.backups.create('big');
    await store.backups.restore(await store.backups.download('big'));
    await store.restore(whole);
    equal(await store.repair(), { lost: [], rebuilt: [] });

    const roomy = await open('roomy', { ...options, storage: 'memory' });
    try {
      await roomy.install(pack);
      await (await roomy.create('unzipped')).put('a.zip', zip, { addraw: true });
      for (const name of ['big', 'unzipped']) {
        ok((await roomy.database(name).get('big.xml')) === `<a>${paragraph.repeat(24)}</a>`, `${name} differs.`);
        ok((await roomy.database(name).get('big.bin')) === paragraph.repeat(24), `${name} differs.`);
      }
    } finally {
      await roomy.close();
    }
  },
};
