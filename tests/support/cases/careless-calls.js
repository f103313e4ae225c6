// Calls as they are written in a hurry. None may destroy data, or fail in silence.

import { equal, ok, rejects, until } from '../expect.js';

async function warningsOf(work) {
  const [warnings, { warn }] = [[], console];
  console.warn = (message) => warnings.push(message);
  try {
    await work(warnings);
  } finally {
    console.warn = warn;
  }
  return warnings;
}

export const cases = {
  async 'ensure makes a database once, and never changes one'(store, { reopen }) {
    const start = async (n) => (await store.ensure('docs', { ftindex: true })).put(`${n}.xml`, '<a/>');
    await Promise.all([1, 2, 3].map(start));
    store = await reopen();
    const docs = await store.ensure('docs', { ftindex: false });
    equal([(await docs.list()).sort(), (await docs.info()).options.ftindex], [['1.xml', '2.xml', '3.xml'], 'true']);
    await rejects(store.ensure('docs', { ftindx: true }), { code: 'basex:options', message: /ftindx.*ftindex/ });
    await rejects(store.ensure('a/b'), { code: 'db:name' });
    await store.transaction(async (tx) => {
      // One that exists is found without the write lock, which this transaction holds.
      equal((await store.ensure('docs')).name, 'docs');
      await (await tx.ensure('more')).put('a.xml', '<a/>');
      equal(await (await tx.ensure('more')).list(), ['a.xml']);
    });
  },

  async 'a restore goes where it is told, and refuses a target that it cannot read'(store) {
    const db = await store.create('d');
    await db.put('a.xml', '<old/>');
    const [file, { name }] = [await db.backup(), await store.backups.create('d')];
    await db.put('a.xml', '<new/>');
    for (const [index, source] of [name, 'd', file].entries()) {
      for (const option of ['database', 'name']) {
        equal(await store.backups.restore(source, { [option]: option + index }), option + index);
        equal(await store.database(option + index).get('a.xml'), '<old/>');
      }
      for (const options of ['copy', { databse: 'copy' }, { to: 'copy' }, { name: 'a', database: 'b' }]) {
        await rejects(store.backups.restore(source, options), { code: 'input:option' });
      }
      await rejects(store.backups.restore(source, { database: '' }), { code: 'db:name' });
    }
    equal(await db.get('a.xml'), '<new/>');
  },

  async 'an unknown option is named once, with the nearest known one'(store, { open }) {
    // Warnings are given once for each page, which runs this case in several modes.
    const tag = String(Math.random())
      .slice(2, 6)
      .replace(/\d/g, (digit) => '¹²³⁴⁵⁶⁷⁸⁹⁰'[digit]);
    const warnings = await warningsOf(async () => {
      const limits = { [`memorybytes${tag}`]: 1 };
      await (await open('other', { storage: 'memory', [`durabilty${tag}`]: 'relaxed', limits })).close();
      for (const _ of [1, 2]) equal(await store.query('1', { [`bindngs${tag}`]: _, unset: undefined }), [1]);
      await store.transaction(() => {}, { [`timeuot${tag}`]: 1 });
      await store.execute('LIST', { [`onOutptu${tag}`]: 1 });
      await store.query('1', { timeout: 60_000, optimize: false });
    });
    equal(
      warnings.map((warning) => [...warning.replace(tag, '').matchAll(/`(\w+)`/g)].map(([, word]) => word).join()),
      [
        'open,durabilty,durability',
        'limits,memorybytes,memoryBytes',
        'query,bindngs,bindings',
        'transaction,timeuot,timeout',
        'execute,onOutptu,onOutput',
      ],
    );
  },

  async 'options may be proxies, and one of the wrong kind is named'(store) {
    const reactive = (object) => new Proxy(object, {});
    const db = await store.create('d', reactive({ csvparser: reactive({ header: true }) }));
    await db.put('a.csv', 'x\n1', reactive({ parser: 'csv' }));
    const options = reactive({ database: 'd', namespaces: reactive({ p: 'urn:p' }), bindings: reactive({ n: 1 }) });
    equal(await store.query('//x + $n', options), [2]);
    await rejects(db.get(7), { code: 'input:type', message: '`path` must be a string.' });
    await rejects(db.rename('a.csv'), { code: 'input:type', message: /^`to` must be/ });
    await rejects(store.create('e', { chop: [], dtd: true }), {
      code: 'input:type',
      message: /^`chop` must be a string, a/,
    });
    await rejects(db.get('\ud800'), { code: 'input:type', message: /surrogate/ });
    await rejects(store.query('1', { namespaces: 'p' }), { code: 'input:type', message: /`namespaces`/ });
    await rejects(store.create('e', { chop: () => true }), { code: 'input:type', message: /`chop`/ });
    await rejects(store.query('1', { resources: { 'urn:a': 1 } }), { code: 'input:type', message: /`urn:a`/ });
  },

  async 'a write that the holder of the lock waits for says why it hangs'(store) {
    const db = await store.create('d');
    const waiting = [];
    const warnings = await warningsOf(async (warnings) => {
      await store.transaction(async (tx) => {
        await tx.list();
        waiting.push(db.put('a.xml', '<a/>'));
        await until(() => warnings.length === 1);
      });
      await waiting[0];
      async function* entries() {
        yield { path: 'b.xml', content: '<b/>' };
        waiting.push(store.files.put('done', 'b'));
        await until(() => warnings.length === 2);
      }
      await db.putAll(entries());
      await waiting[1];
      // A transaction that is slow in the engine waits for nobody.
      await Promise.all([store.transaction((tx) => tx.query('prof:sleep(1200)')), db.put('c.xml', '<c/>')]);
    });
    equal(warnings.length, 2);
    ok(/transaction.*`tx`/.test(warnings[0]) && /import.*input/.test(warnings[1]), warnings.join('\n'));
    equal(await db.list(), ['a.xml', 'b.xml', 'c.xml']);
  },
};
