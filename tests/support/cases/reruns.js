// A request runs again after each wait without JSPI, and when it turns out to need the write lock. Neither may show.

import { equal, ok, rejects, until } from '../expect.js';

const WRITE = `xquery:eval("file:write-text('late.txt', 'x')")`;
const note = (value) =>
  `prof:void(jobs:eval('insert node <j>{ $v }</j> into db:get("log")/log', map { 'v': ${value} }))`;

async function noted(store) {
  await until(async () => (await store.jobs.details()).every(({ type }) => type !== 'QueryJob'));
  return (await store.query(`db:get('log')//j/string()`)).sort();
}

/** Each gives a value that an honest second run must find again. Some read pages, and so make the query wait. */
const VALUES = [
  () => 'random:uuid()',
  () => 'string(random:double())',
  () => 'string(random-number-generator()?number)',
  () => 'generate-id(<a/>)',
  () => 'string(current-dateTime())',
  () => 'string(prof:current-ns())',
  () => `string(prof:track(count(1 to 1000), map { 'memory': true() })?memory)`,
  (pick) => `generate-id((db:get('data')//i)[${1 + pick(3000)}])`,
  (pick) => `string(db:get('data', '${pick(3)}.xml')//i[${1 + pick(1000)}]/@n)`,
  () => `string-join((<b/> | db:get('data')[1]/* | <c/>) ! name())`,
];

/** Each hands `$v` to the outside, where the test can count it. */
const EFFECTS = {
  job: note('$v'),
  trace: 'prof:void(trace($v))',
  log: `admin:write-log($v, 'SEEN')`,
  both: `prof:void(jobs:wait(jobs:eval('1'))), ${note('$v')}`,
};

function randomQuery(seed) {
  const pick = (count) => ((seed = Math.imul(seed, 1664525) + 1013904223) >>> 8) % count;
  const steps = Array.from({ length: 2 + pick(5) }, (_, index) => {
    const effect = Object.keys(EFFECTS)[pick(4)];
    const value = `'${index}:' || ${VALUES[pick(VALUES.length)](pick)}`;
    return { effect, text: `(let $v := ${value} return (${EFFECTS[effect]}, $v))` };
  });
  const texts = steps.map(({ text }) => text);
  const writes = pick(3) > 0;
  if (writes) texts.splice(pick(texts.length + 1), 0, WRITE);
  return { text: texts.join(',\n'), effects: steps.map(({ effect }) => effect), isIterated: pick(2) === 0 };
}

export const cases = {
  async 'random queries with effects do each once, with the value that they return'(store, { reopen }) {
    const items = Array.from({ length: 1000 }, (_, n) => `<i n="${n}">${'text '.repeat(20)}</i>`).join('');
    const data = await store.create('data');
    await data.putAll([0, 1, 2].map((n) => ({ path: `${n}.xml`, content: `<r>${items}</r>` })));
    store = await reopen();
    for (let seed = 1; seed <= 16; seed++) {
      const { text, effects, isIterated } = randomQuery(seed);
      await store.query(`db:create('log', <log/>, 'log.xml')`);
      const [traces, values] = [[], []];
      const options = { onTrace: (message) => traces.push(message.replaceAll('"', '')) };
      const logged = () => store.query(`admin:logs() ! admin:logs(.)[@type = 'SEEN']/string()`);
      const before = (await logged()).length;
      for await (const value of isIterated ? store.iterate(text, options) : await store.query(text, options)) {
        values.push(value);
      }
      const of = (...kinds) => values.filter((_, index) => kinds.includes(effects[index]));
      equal(values.length, effects.length, text);
      equal(traces, of('trace'), text);
      equal(await noted(store), of('job', 'both').sort(), text);
      equal((await logged()).slice(before), of('log'), text);
    }
  },

  async 'an iterator that turns out to write gives each item once'(store) {
    const items = [];
    for await (const item of store.iterate(`(1 to 5000) ! (. || ' ' || random:integer(9)), ${WRITE}`)) items.push(item);
    equal(
      items.map((item) => parseInt(item)),
      Array.from({ length: 5000 }, (_, n) => n + 1),
    );
    equal(await store.files.get('late.txt'), 'x');
  },

  async 'a second run that would differ fails, and repeats nothing'(store) {
    await store.query(`db:create('log', <log/>, 'log.xml'), db:create('data', <n>old</n>, 'n.xml')`);
    const value = `string(db:get('data'))`;
    let late;
    // The query reads the old state, and gets the lock only after the transaction has changed that.
    await store.transaction(async (tx) => {
      const traced = new Promise((onTrace) => {
        late = store.query(`${note(value)}, prof:void(trace(0)), ${WRITE}`, { onTrace }).catch((error) => error);
      });
      await traced;
      await tx.database('data').put('n.xml', '<n>new</n>');
    });
    equal((await late).code, 'store:rerun');
    equal([await noted(store), await store.files.list()], [['old'], []]);

    const changing = async () => {
      for await (const item of store.iterate(`(1 to 20) ! (prof:sleep(5), ${value}), ${WRITE}`)) {
        if (item === 'new') await store.database('data').put('n.xml', '<n>newer</n>');
      }
    };
    await rejects(changing(), { code: 'store:rerun' });
  },

  async 'forked functions that turn out to write start their jobs once'(store) {
    await store.query(`db:create('log', <log/>, 'log.xml')`);
    const forked = `xquery:fork-join((function() { ${note('"a"')}, 1 }, function() { ${note('"b"')}, ${WRITE}, 2 }))`;
    equal(await store.query(forked), [1, 2]);
    equal([await noted(store), await store.files.get('late.txt')], [['a', 'b'], 'x']);
  },

  async 'an iterator gives the items before an error, also of a slow query'(store) {
    const items = [];
    const read = async () => {
      for await (const item of store.iterate('(1 to 10) ! (prof:sleep(10), .), true#0')) items.push(item);
    };
    await rejects(read(), { code: 'SENR0001' });
    equal(items, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
  },

  async 'a query and an iterator read far more than fits in memory'(store, { reopen }) {
    store = await reopen({ cacheBytes: 2 << 20, limits: { memoryBytes: 16 << 20 } });
    const text = 'grain '.repeat(2000);
    const content = `<r>${`<p>${text}</p>`.repeat(50)}</r>`;
    const db = await store.create('db', { textindex: false });
    await db.putAll(Array.from({ length: 36 }, (_, n) => ({ path: `${n}.xml`, content })));
    equal(await store.query(`sum(db:get('db')//p ! string-length())`), [1800 * text.length]);
    let length = 0;
    for await (const item of store.iterate(`db:get('db')//p ! (., upper-case(.))`))
      length += (item.text ?? item).length;
    equal(length, 3600 * text.length);
  },

  async 'generate-id tells nodes and queries apart, and gives a node one id'(store) {
    await store.query(`db:create('a', <a/>, 'a.xml'), db:create('b', <a/>, 'a.xml')`);
    const source = `let $t := <t><u/></t> return ($t, $t/u, <t/>, db:get('a'), db:get('b'), $t) ! generate-id()`;
    const [first, second] = [await store.query(source), await store.query(source)];
    equal([new Set(first).size, first[5]], [5, first[0]]);
    ok(first[0] !== second[0] && first.every((id) => /^[a-z][a-z0-9]*$/.test(id)), `The ids are ${first}.`);
  },
};
