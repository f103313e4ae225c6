import { equal, ok, rejects } from '../expect.js';

const XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"';
const BOOK = `<book ${XI}><xi:include href="ch.xml"><xi:fallback>missing</xi:fallback></xi:include></book>`;

async function zip(store, files) {
  const bindings = { names: Object.keys(files), contents: Object.values(files) };
  return (await store.query('archive:create($names, $contents)', { bindings }))[0];
}

async function twoArchives(store) {
  const entry = async (name) => ({ path: `${name}.docx`, content: await zip(store, { 'w/d.xml': `<d>${name}</d>` }) });
  return [await entry('a'), await entry('b')];
}

const texts = (store) => store.query(`db:get('t') ! string()`);
const paths = (store, name) => store.query('db:list($name)', { bindings: { name } });

export const cases = {
  async 'archives of one import do not overwrite each other'(store) {
    const [entries, db] = [await twoArchives(store), await store.create('t')];
    await rejects(db.putAll(entries), { code: 'db:conflict', path: 'w/d.xml', message: /b\.docx.*archivename/ });
    await rejects(db.putAll([{ path: 'w//d.xml', content: '<d/>' }, entries[0]]), { code: 'db:conflict' });
    equal(await paths(store, 't'), []);
    const { added, skipped } = await db.putAll(entries, { skipcorrupt: true });
    equal([added, skipped.map(({ path, code }) => [path, code])], [1, [['w/d.xml', 'db:conflict']]]);
    equal(await texts(store), ['a']);
    equal(await db.putAll(entries.slice(1)), { added: 1, skipped: [], warnings: [] });
    await (await store.create('t')).putAll(entries, { archivename: true });
    equal(await texts(store), ['a', 'b']);
  },

  async 'a path that is listed twice keeps the later entry, with a warning'(store) {
    const entries = ['first', 'second'].map((text) => ({ path: 'a.xml', content: `<a>${text}</a>` }));
    const { added, warnings } = await (await store.create('t')).putAll(entries);
    equal([added, warnings.map(({ path }) => path), await texts(store)], [1, ['a.xml'], ['second']]);
  },

  async 'commands and functions drop no document of their own'(store) {
    for (const { path, content } of await twoArchives(store)) await store.files.put(`in/${path}`, content);
    await store.execute(`CREATE DB t <kept/>\nCLOSE; CREATE DB u; CLOSE; CREATE BACKUP t`);
    const queries = [
      `db:add('t', <old/>, 'p.xml'), db:replace('t', 'p.xml', <new/>)`,
      `db:replace('t', 'p.xml', <new/>), db:add('t', <old/>, 'p.xml')`,
      `db:add('t', <old/>, 'p.xml'), db:store('t', '/p.xml', 'bytes')`,
      `declare option db:uniquepaths 'false'; db:add('t', <old/>, 'p.xml'), db:put('t', <new/>, 'p.xml')`,
      `db:rename('t', 't.xml', 'p.xml'), db:put('t', <new/>, 'p.xml')`,
      `db:put('t', 'in/a.docx', 'x/a.docx'), db:put('t', 'in/b.docx', 'x/b.docx')`,
      `db:put('t', 'in', 'x')`,
      `db:add('t', 'in')`,
      `db:create('t', 'in')`,
      `db:add('t', <a/>, 'p.xml'), db:create('t')`,
      `db:add('t', <a/>, 'p.xml'), db:copy('u', 't')`,
      `db:add('t', <a/>, 'p.xml'), db:restore('t')`,
    ];
    for (const query of queries) await rejects(store.query(query), { code: 'db:conflict' });
    for (const command of ['PUT x in', 'REPLACE x in', 'ADD in', 'CREATE DB t in']) {
      await rejects(store.execute(`OPEN t; ${command}`), { code: 'db:conflict' });
    }
    await store.execute('CLOSE');
    equal(await paths(store, 't'), ['t.xml']);
    await store.query(`db:add('t', <a/>, 'p.xml'), db:alter('t', 'moved'), db:create('t')`);
    equal(await paths(store, 'moved'), ['t.xml', 'p.xml']);
  },

  async 'an XInclude fallback is reported, and never stands in for a sibling in silence'(store) {
    const files = { 'book.xml': BOOK, 'ch.xml': '<ch>real</ch>' };
    const db = await store.create('t');
    const { warnings } = await db.putAll(Object.entries(files).map(([path, content]) => ({ path, content })));
    equal(warnings.length, 1);
    ok(warnings[0].path === 'book.xml' && /fallback.*'ch\.xml'/.test(warnings[0].message), warnings[0].message);

    await store.files.put('in/book.zip', await zip(store, files));
    const sibling = { code: /FODC0002|FOUP0002/, message: /ch\.xml.*xinclude/ };
    await rejects(store.execute('CREATE DB u in/book.zip'), sibling);
    const bindings = { book: BOOK };
    await rejects(store.query(`db:create('u', ($book, <ch/>), ('book.xml', 'ch.xml'))`, { bindings }), sibling);
    const traces = [];
    await store.query(`db:create('u', $book, 'book.xml')`, { bindings, onTrace: (text) => traces.push(text) });
    ok(traces.length === 1 && /book\.xml.*fallback/.test(traces[0]), String(traces));
  },

  async 'a function traces, and REST lists, the files that were left out'(store) {
    const archive = await zip(store, { 'a.xml': '<a/>', 'b.xml': '<b/>', 'bad.xml': '<a>', 'n.txt': 'text' });
    await store.files.put('p.zip', archive);
    const traces = [];
    await store.query(`db:create('t', 'p.zip', (), map { 'skipcorrupt': true() })`, {
      onTrace: (text) => traces.push(text),
    });
    const response = await store.fetch('/rest/t/p.zip?skipcorrupt=true', { method: 'PUT', body: archive });
    const [count, ...listed] = (await response.text()).trim().split('\n');
    equal([count, listed], ['2 resource(s) replaced.', traces]);
    ok(/^Skipped 'bad\.xml'.*\n.*filter.*'n\.txt'/.test(traces.join('\n')), String(traces));
  },
};
