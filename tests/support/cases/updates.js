import { equal, ok, rejects, until } from '../expect.js';
import { bigDocument } from './resources.js';

const IDS = `string-join(db:get($db)/descendant-or-self::node() ! db:node-id(.), ' ')`;

export const cases = {
  async 'one query updates several databases in one commit, from a cold cache'(store, { reopen }) {
    for (const name of ['a', 'b']) await (await store.create(name)).put('r.xml', bigDocument(3000));
    store = await reopen();
    const move = `let $n := (db:get('a')/*/*)[1500] return (insert node $n into db:get('b')/*, delete node $n, update:output($n))`;
    await rejects(store.query(`${move}, db:add('b', '<bad>', 'bad.xml')`), { code: 'FOUP0002' });
    store = await reopen();
    const [moved] = await store.query(move);
    equal(moved.database, 'a');
    store = await reopen();
    equal(await store.query(`('a', 'b') ! count(db:get(.)/*/*)`), [2999, 3001]);
    equal(await store.serialize(`db:get('b')/*/*[last()]`), moved.xml);
    ok(
      (await store.execute('OPEN a; INSPECT; OPEN b; INSPECT')).includes('No inconsistencies'),
      'INSPECT said nothing.',
    );
  },

  async 'a node from a result can be bound and updated'(store) {
    await store.execute('CREATE DB d <r><a/><a/></r>');
    const [, second] = await store.query('//a');
    await store.query('rename node $node as $name', { bindings: { node: second, name: 'b' } });
    equal(await store.serialize('.'), '<r><a/><b/></r>');
  },

  async 'the opened database and the options stay with the store, and a live query keeps its own'(store) {
    await store.execute('CREATE DB a <a/>\nSET SERIALIZER item-separator=+');
    const seen = [];
    const live = store.live('/* ! name()', {}, (items) => seen.push(...items));
    await until(() => seen.length === 1);
    await store.execute('CREATE DB b <b/>');
    equal([await store.serialize('/*, 1'), await store.serialize('/*', { database: 'a' })], ['<b/>+1', '<a/>']);
    await store.query(`rename node db:get('a')/a as 'renamed'`);
    await until(() => seen.length === 2);
    equal(seen, ['a', 'renamed']);
    live.close();
    await store.drop('b');
    equal(await store.query('1'), [1]);
  },

  async 'a script keeps the commands before a failure, unless it runs in a transaction'(store) {
    await rejects(store.execute('CREATE DB a; OPEN none; CREATE DB b'), { code: 'db:open' });
    await rejects(store.execute('CREATE DB b\n  NONSENSE'), { code: 'basex:command', line: 2, column: 3 });
    await rejects(
      store.transaction((tx) => tx.execute('CREATE DB c; OPEN none')),
      { code: 'db:open' },
    );
    equal(await store.list(), ['a']);
  },

  async 'a database made under MAINMEM goes when the store is closed'(store, { reopen, options }) {
    await store.execute('SET MAINMEM true; CREATE DB m <m/>');
    equal(await store.list(), ['m']);
    if (options.storage !== 'memory') equal(await (await reopen()).list(), []);
  },

  async 'a backup travels as one file, with its node ids'(store, { open }) {
    const db = await store.create('d', { tokenindex: true });
    await db.put('big.xml', `<!DOCTYPE r>${bigDocument(5000)}`);
    await db.put('p.bin', new Uint8Array([0, 255]), { parser: 'raw' });
    await store.query(`insert node <first/> as first into /*, delete node /*/*[7]`, { database: 'd' });
    const ids = await store.query(IDS, { bindings: { db: 'd' } });
    const { name, comment } = await store.backups.create('d', { comment: 'mine' });
    const file = await store.backups.download('d');

    const other = await open('elsewhere', { storage: 'memory' });
    try {
      await rejects(other.backups.restore(file.slice(0, file.size - 9)), { code: 'input:archive' });
      equal(await other.backups.restore(await db.backup(), { database: 'e' }), 'e');
      equal(await other.backups.upload(file), name);
      equal([await other.list(), (await other.backups.list())[0].comment], [['e'], comment]);
      await other.backups.rename('d', 'f');
      equal(await other.backups.restore('f'), 'f');
      await other.backups.drop('f');
      equal(await other.backups.list(), []);
      for (const copy of ['e', 'f']) {
        equal(await other.query(IDS, { bindings: { db: copy } }), ids);
        equal(await other.database(copy).get('big.xml'), await db.get('big.xml'));
        await other.execute(`OPEN ${copy}; INSPECT`);
      }
    } finally {
      await other.close();
    }
  },

  async 'an export is a ZIP that gives the same resources again'(store, { reopen }) {
    const db = await store.create('d');
    await db.put('año/a.xml', '<!DOCTYPE a SYSTEM "a.dtd"><a> é </a>');
    await db.put('big.xml', bigDocument(3000));
    await db.put('p.bin', new Uint8Array(3 << 20).fill(7), { parser: 'raw' });
    store = await reopen();
    const zip = await store.database('d').export();
    equal(zip.type, 'application/zip');
    const copy = await store.create('copy');
    await copy.put('d.zip', zip, { addraw: true });
    equal(await copy.list(), ['año/a.xml', 'big.xml', 'p.bin']);
    for (const path of await copy.list()) ok((await copy.get(path)) === (await store.database('d').get(path)), path);
  },

  async 'a URL is input for commands and for the fetch module'(store) {
    const url = 'data:application/xml,%3Cr%3E1%3C/r%3E';
    await store.execute(`CREATE DB d; ADD TO r.xml ${url}`);
    equal(
      await store.serialize('., fetch:text($url), fetch:content-type($url)', { bindings: { url } }),
      '<r>1</r>\n<r>1</r>\napplication/xml',
    );
    await rejects(store.query(`fetch:text('data:')`), { code: 'fetch:open' });
  },
};
