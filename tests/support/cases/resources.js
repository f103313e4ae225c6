import { equal, ok, rejects } from '../expect.js';

const utf8 = (text) => new TextEncoder().encode(text);

function streamOf(chunks) {
  return new ReadableStream({
    start(controller) {
      chunks.forEach((chunk) => controller.enqueue(chunk));
      controller.close();
    },
  });
}

/** Text that does not compress much. */
export function noise(length, seed = 1) {
  let text = '';
  while (text.length < length) text += (seed = (seed * 48271) % 2147483647).toString(36);
  return text.slice(0, length);
}

export function bigDocument(paragraphs) {
  return `<a>${Array.from({ length: paragraphs }, (_, n) => `<p n="${n}">${noise(1000, n + 1)}</p>`).join('')}</a>`;
}

export const cases = {
  async 'databases are created, listed, replaced and dropped'(store, { reopen }) {
    equal(await store.list(), []);
    await (await store.create('b')).put('a.xml', '<a/>');
    await (await store.create('a')).put('a.xml', '<a/>');
    await store.create('a');
    store = await reopen();
    equal(
      [await store.list(), await store.database('a').list(), await store.database('b').list()],
      [['a', 'b'], [], ['a.xml']],
    );
    const { name, documents, nodes } = await store.database('b').info();
    equal([name, documents, nodes], ['b', 1, 2]);
    await store.drop('b');
    await store.drop('b');
    equal(await store.list(), ['a']);
    await rejects(store.database('b').put('a.xml', '<a/>'), { code: 'db:open', message: /b/ });
    await rejects(store.database('b').get('a.xml'), { code: 'db:open' });
    await rejects(store.create('no/slash'), { code: 'db:name' });
    await rejects(store.create('c', { nosuchoption: true }), { message: /nosuchoption/i });
  },

  async 'a document keeps its DOCTYPE, namespaces, comments, instructions and whitespace'(store, { reopen }) {
    const xml =
      '<!DOCTYPE a SYSTEM "a.dtd"><!--c--><a xmlns="u" xmlns:p="v" p:b="&lt;"> <?pi data?>\n<p:c>é𝄞</p:c> </a>';
    await (await store.create('db')).put('a.xml', xml);
    const db = (await reopen()).database('db');
    equal((await db.get('a.xml')).replace(/>\n<([!a])/g, '><$1'), xml);
    equal(await db.getBytes('a.xml'), utf8(await db.get('a.xml')));
    equal([await db.get('none.xml'), await db.getBytes('none.xml')], [undefined, undefined]);
  },

  async 'content may be of any kind, and split anywhere'(store) {
    const db = await store.create('db');
    const xml = '<a>é𝄞</a>';
    const contents = [
      xml,
      `<?xml version="1.0" encoding="ISO-8859-1"?>${xml}`,
      utf8(`..${xml}`).subarray(2),
      utf8(xml).buffer,
      new Blob([xml]),
      new Response(xml),
      streamOf([...utf8(xml)].map((byte) => Uint8Array.of(byte))),
      streamOf(xml.split('')),
      ...(globalThis.DOMParser ? [new DOMParser().parseFromString(xml, 'application/xml')] : []),
    ];
    for (const [index, content] of contents.entries()) {
      await db.put(`${index}.xml`, content);
      equal(await db.get(`${index}.xml`), xml, `content ${index}`);
    }
    await rejects(db.put('a.xml', new Response('<gone/>', { status: 404 })), {
      code: 'input:read',
      message: /404/,
      path: 'a.xml',
    });
    await rejects(db.put('a.xml', 42), { code: 'input:type' });
    await rejects(db.put('a.xml'), { code: 'input:type' });
  },

  async 'malformed XML is refused with its place, and nothing changes'(store, { reopen }) {
    let db = await store.create('db');
    await db.put('a.xml', '<old/>');
    const { storedBytes } = await store.stats();
    const entries = [
      { path: 'a.xml', content: bigDocument(7000) },
      { path: 'dir/bad.xml', content: '<a>\n  <b></c>\n</a>' },
    ];
    const error = await rejects(db.putAll(entries), { code: 'FODC0002', path: 'dir/bad.xml', line: 2 });
    ok(error.column >= 6 && error.column <= 9, `The column is ${error.column}.`);
    equal((await store.stats()).storedBytes, storedBytes);
    db = (await reopen()).database('db');
    equal([await db.list(), await db.get('a.xml')], [['a.xml'], '<old/>']);
    await db.put('b.xml', '<b/>');
    equal(await db.get('b.xml'), '<b/>');
  },

  async 'putAll takes any iterable, reports progress and can skip what is malformed'(store) {
    const db = await store.create('db');
    async function* entries() {
      for (let n = 0; n < 600; n++) yield { path: `${n}.xml`, content: n === 7 ? '<a><b>' : `<a>${n}</a>` };
    }
    const seen = [];
    const report = await db.putAll(entries(), { skipcorrupt: true, onProgress: ({ done }) => seen.push(done) });
    equal([report.added, report.skipped.map(({ path }) => path), report.warnings], [599, ['7.xml'], []]);
    ok(seen.length > 1 && seen.at(-1) === 600, `Progress was ${seen}.`);
    equal(await store.query('sum(/a)', { database: 'db' }), [(599 * 600) / 2 - 7]);
    equal((await db.putAll([])).added, 0);
  },

  async 'an aborted import changes nothing'(store) {
    const db = await store.create('db');
    const controller = new AbortController();
    const onProgress = ({ bytes }) => bytes > 5e6 && controller.abort();
    const { storedBytes } = await store.stats();
    await rejects(
      db.putAll([{ path: 'a.xml', content: bigDocument(8000) }], { signal: controller.signal, onProgress }),
      { code: 'store:aborted' },
    );
    await rejects(db.put('a.xml', new ReadableStream(), { timeout: 20 }), { code: 'xquery:timeout' });
    await store.transaction(() => {});
    equal([await db.list(), (await store.stats()).storedBytes], [[], storedBytes]);
  },

  async 'resources and folders are renamed and deleted'(store, { reopen }) {
    await (
      await store.create('db')
    ).putAll(['a/1.xml', 'a/2.xml', 'ab.xml'].map((path) => ({ path, content: `<d>${path}</d>` })));
    await (await reopen()).database('db').rename('a', 'c/d');
    const db = (await reopen()).database('db');
    equal([await db.list('c'), await db.get('c/d/2.xml')], [['c/d/1.xml', 'c/d/2.xml'], '<d>a/2.xml</d>']);
    await rejects(db.rename('ab.xml', 'c/d/1.xml'), { code: 'db:conflict' });
    await db.delete('c');
    await db.delete('none');
    equal(await db.list(), ['ab.xml']);
    await rejects(db.delete(), { code: 'input:type' });
  },

  async 'binary resources and files keep every byte'(store, { reopen }) {
    const bytes = Uint8Array.from({ length: 700_000 }, (_, n) => (n * n) >> 3);
    await (await store.create('db')).put('a.bin', bytes, { parser: 'raw' });
    await store.files.put('dir/a.bin', new Blob([bytes]));
    await store.files.put('dir/b.txt', 'é');
    store = await reopen();
    for (const stored of [await store.database('db').getBytes('a.bin'), await store.files.getBytes('dir/a.bin')]) {
      ok(stored.length === bytes.length && stored.every((byte, n) => byte === bytes[n]), 'The bytes differ.');
    }
    equal([await store.files.get('dir/b.txt'), await store.files.get('none')], ['é', undefined]);
    equal(await store.files.list('dir'), ['dir/a.bin', 'dir/b.txt']);
  },

  async 'a large document is paged in on demand, and its space comes back'(store, { reopen, options }) {
    const xml = bigDocument(6000);
    const db = await store.create('db');
    await db.putAll([
      { path: 'big.xml', content: xml },
      { path: 'small.xml', content: '<small/>' },
    ]);
    store = await reopen();
    equal(await store.database('db').get('small.xml'), '<small/>');
    const { bytesRead, storedBytes } = await store.stats();
    ok(options.storage === 'memory' || bytesRead < storedBytes / 10, `${bytesRead} of ${storedBytes} bytes were read.`);
    ok((await store.database('db').get('big.xml')) === xml, 'The document differs.');
    await store.drop('db');
    const left = (await store.stats()).storedBytes;
    ok(left < 1000, `${left} bytes are left.`);
  },

  async 'close lets writes finish, and refuses later calls'(store, { reopen, options }) {
    const db = await store.create('db');
    const written = db.put('a.xml', '<a/>');
    const items = store.iterate('1 to 100000');
    await items.next();
    await Promise.all([store.close(), store.close(), written]);
    await rejects(store.query('1'), { code: 'store:closed' });
    await rejects(items.next(), { code: 'store:closed' });
    equal(await (await reopen({})).list(), options.storage === 'memory' ? [] : ['db']);
  },
};
