import { equal, ok, rejects, until } from '../expect.js';
import { bigDocument } from './resources.js';

export const cases = {
  async 'a transaction reads its own writes, which nobody else sees before it commits'(store, { reopen }) {
    const result = await store.transaction(async (tx) => {
      const db = await tx.create('db');
      await db.put('a.xml', bigDocument(3000));
      await db.put('a.xml', '<a>1</a>');
      void tx.files.put('not-awaited.txt', 'x');
      equal(await store.list(), []);
      return tx.query('number(/a)', { database: 'db' });
    });
    equal(result, [1]);
    store = await reopen();
    equal([await store.database('db').get('a.xml'), await store.files.list()], ['<a>1</a>', ['not-awaited.txt']]);
    ok((await store.stats()).storedBytes < 10_000, 'The replaced document was kept.');
  },

  async 'a transaction that throws changes nothing'(store) {
    const thrown = new Error('mine');
    let escaped;
    const attempt = store.transaction(async (tx) => {
      escaped = tx;
      await (await tx.create('db')).put('a.xml', bigDocument(3000));
      throw thrown;
    });
    ok((await attempt.catch((error) => error)) === thrown, "The body's own error must come through.");
    equal([await store.list(), (await store.stats()).storedBytes], [[], 0]);
    await rejects(escaped.create('late'), { code: 'store:transaction' });
    await rejects(
      store.transaction(() => new Promise(() => {}), { timeout: 20 }),
      { code: 'xquery:timeout' },
    );
    await (await store.create('db')).put('a.xml', '<new/>');
    equal(await store.database('db').get('a.xml'), '<new/>');
  },

  async 'a failed call leaves the rest of its transaction whole'(store) {
    await store.transaction(async (tx) => {
      const db = await tx.create('db');
      await db.put('a.xml', '<a/>');
      await rejects(db.put('b.xml', `${bigDocument(7000)}<second/>`), { code: 'FODC0002' });
      await db.put('c.xml', '<c/>');
    });
    equal(await store.serialize('.', { database: 'db' }), '<a/>\n<c/>');
    ok((await store.stats()).storedBytes < 10_000, 'The failed document was kept.');
  },

  async 'transactions that start together run one after another'(store) {
    await store.files.put('count', '0');
    const increment = (tx) => tx.files.get('count').then((count) => tx.files.put('count', String(Number(count) + 1)));
    await Promise.all(Array.from({ length: 20 }, () => store.transaction(increment)));
    equal(await store.files.get('count'), '20');
  },

  async 'a live query runs again only after commits to what it read'(store) {
    const [watched, other] = [await store.create('watched'), await store.create('other')];
    const counts = [];
    const runs = [];
    const counting = store.live(`count(db:open('watched'))`, {}, ([count]) => counts.push(count));
    // Its result differs in every run, so every run shows.
    store.live(`count(db:open('watched')), random-number-generator()?number`, {}, ([count]) => runs.push(count));
    const sentinel = [];
    store.live(`count(db:open('other'))`, {}, ([count]) => sentinel.push(count));
    await until(() => counts.length && runs.length && sentinel.length);

    await other.put('a.xml', '<a/>');
    await until(() => sentinel.includes(1));
    await watched.put('a.xml', '<a/>');
    await until(() => runs.length === 2);
    await watched.put('a.xml', '<same-count/>');
    await until(() => runs.length === 3);
    await watched.put('b.xml', '<b/>');
    await until(() => runs.length === 4 && counts.includes(2));
    counting.close();
    await watched.put('c.xml', '<c/>');
    await until(() => runs.length === 5);
    equal({ counts, runs }, { counts: [0, 1, 2], runs: [0, 1, 1, 2, 3] });
  },

  async 'a live query outlasts its errors'(store) {
    const seen = [];
    store.live('count(.)', { database: 'db', onError: ({ code }) => seen.push(code) }, ([count]) => seen.push(count));
    await until(() => seen.length === 1);
    await store.transaction(async (tx) => (await tx.create('db')).put('a.xml', '<a/>'));
    await until(() => seen.length === 2);
    equal(seen, ['db:open', 1]);
  },
};
