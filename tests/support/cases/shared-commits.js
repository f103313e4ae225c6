// Small writes that wait together share a commit.

import { equal, ok, rejects, until } from '../expect.js';

const outcomesOf = async (writes) =>
  (await Promise.allSettled(writes)).map(({ value, reason }) => reason?.code ?? value?.added ?? 'done');

export const cases = {
  async 'puts that wait together write about as much as one putAll'(store, { reopen }) {
    const entries = Array.from({ length: 300 }, (_, n) => ({ path: `${n}.xml`, content: `<a n="${n}"/>` }));
    const written = async (name, write) => {
      const db = await store.create(name);
      const before = (await store.stats()).bytesWritten;
      await write(db);
      return (await store.stats()).bytesWritten - before;
    };
    const together = await written('all', (db) => db.putAll(entries));
    const apart = await written('each', (db) => Promise.all(entries.map(({ path, content }) => db.put(path, content))));
    ok(apart < 2 * together, `${apart} bytes against ${together}`);
    store = await reopen();
    equal(await store.query(`deep-equal(db:get('all'), db:get('each')), count(db:get('each')//a[@n = '7'])`), [
      true,
      1,
    ]);
  },

  async 'each of the writes that wait together succeeds or fails alone, in the order of the calls'(store) {
    const db = await store.create('db');
    const outcomes = await outcomesOf([
      db.put('a.xml', '<first/>'),
      db.put('a.xml', new Blob(['<second/>'])),
      db.put('bad.xml', '<a>'),
      db.rename('a.xml', 'b.xml'),
      db.put('a.xml', new TextEncoder().encode('<third/>')),
      store.database('none').put('a.xml', '<a/>'),
      db.rename('a.xml', 'b.xml'),
      db.put('c.xml', '<c/>', { nosuch: true }),
      db.put('d.xml', '<d/>'),
      db.delete('d.xml'),
      store.files.put('e.dtd', '<!ENTITY e "from the file">'),
      db.put('e.xml', '<!DOCTYPE e SYSTEM "e.dtd"><e>&e;</e>', { dtd: true }),
      db.put('f.json', '{"f": 1}', { parser: 'json' }),
      db.put('g.xml', 7),
    ]);
    const [conflict, options] = ['db:conflict', 'basex:options'];
    equal(outcomes.slice(0, 8), [1, 1, 'FODC0002', 'done', 1, 'db:open', conflict, options]);
    equal(outcomes.slice(8), [1, 'done', 'done', 1, 1, 'input:type']);
    equal(await store.query(`db:get('db') ! (db:path(.) || ' ' || name(*) || ' ' || .) => sort()`), [
      'a.xml third ',
      'b.xml second ',
      'e.xml e from the file',
      'f.json json 1',
    ]);
  },

  async 'a put that shares a commit has the report that it would have alone'(store) {
    const db = await store.create('db');
    const put = (n) => db.put(`${n}.xml`, `${n % 2 ? '<!DOCTYPE a SYSTEM "none.dtd">' : ''}<a/>`, { dtd: true });
    const outcome = (n) => put(n).catch(({ code, path }) => ({ code, path }));
    const together = await Promise.all([0, 1, 2, 3].map(outcome));
    for (const [n, shared] of together.entries()) equal(shared, await outcome(n));
  },

  async 'a small write does not pass a query or a transaction, nor wait for one that comes later'(store) {
    const db = await store.create('db');
    const first = db.put('a.xml', '<a/>');
    const transaction = store.transaction(async (tx) => (await first, tx.database('db').list()));
    const last = db.put('b.xml', '<b/>');
    equal([await transaction, (await last).added], [['a.xml'], 1]);
    const closing = [db.put('c.xml', '<c/>'), db.put('d.xml', '<d/>'), store.close()];
    equal(await outcomesOf(closing), [1, 1, 'done']);
    await rejects(db.put('e.xml', '<e/>'), { code: 'store:closed' });
  },

  async 'a live query hears of every kind of commit that concerns it'(store) {
    const [db, seen] = [await store.create('db'), {}];
    const queries = {
      database: `count(db:get('db'))`,
      absent: `db:exists('later')`,
      names: 'count(db:list())',
      file: `unparsed-text-available('a.txt')`,
      backups: 'count(db:backups())',
    };
    for (const [name, query] of Object.entries(queries)) store.live(query, {}, ([item]) => (seen[name] = item));
    const sees = (wanted) => until(() => Object.entries(wanted).every(([name, item]) => seen[name] === item));
    const initial = { database: 0, absent: false, names: 1, file: false, backups: 0 };
    await sees(initial);
    const backup = await store.backup();
    await db.put('a.xml', '<a/>');
    await sees({ database: 1 });
    await store.files.put('a.txt', '');
    await sees({ file: true });
    await store.backups.create('db');
    await sees({ backups: 1 });
    await store.transaction(async (tx) => (await tx.create('later'), tx.database('db').put('b.xml', '<b/>')));
    await sees({ absent: true, names: 2, database: 2 });
    await store.query(`(1 to 40) ! db:create('many' || .), db:add('db', <c/>, 'c.xml')`);
    await sees({ names: 42, database: 3 });
    await store.restore(backup);
    await sees(initial);
  },
};
