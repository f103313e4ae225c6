import { equal, ok, rejects, sleep } from '../expect.js';

const ENDLESS = 'declare function local:loop($n) { local:loop($n + 1) }; try { local:loop(0) } catch * { 0 }';
const NESTED = 'declare function local:sum($n) { if ($n = 0) then 0 else $n + local:sum($n - 1) }; local:sum($depth)';

export const cases = {
  async 'an endless query stops on timeout and on signal, and others go on meanwhile'(store) {
    await (await store.create('db')).put('a.xml', '<a/>');
    await rejects(store.query(ENDLESS, { timeout: 50 }), { code: 'xquery:timeout' });

    const controller = new AbortController();
    const stopped = rejects(store.query(ENDLESS, { signal: controller.signal }), {
      code: 'store:aborted',
      cause: 'why',
    });
    await sleep(50);
    equal(await store.query('1'), [1]);
    controller.abort('why');
    await stopped;
    await rejects(store.query('1', { signal: controller.signal }), { code: 'store:aborted' });
    equal(await store.serialize('.', { database: 'db' }), '<a/>');
  },

  async 'a transaction that is aborted stops its running query'(store) {
    const controller = new AbortController();
    let inner;
    const body = (tx) => {
      setTimeout(() => controller.abort(), 50);
      return (inner = tx.query(ENDLESS));
    };
    await rejects(store.transaction(body, { signal: controller.signal }), { code: 'store:aborted' });
    await rejects(inner, { code: 'store:transaction' });
    await store.create('db');
  },

  async 'recursion goes 2,000 calls deep, and runaway recursion fails alone'(store, { canWait }) {
    const depth = canWait ? 2000 : 500;
    equal(await store.query(NESTED, { bindings: { depth } }), [(depth * (depth + 1)) / 2]);
    await rejects(store.query(NESTED, { bindings: { depth: 1e7 } }), { code: 'XPDY0130' });
    equal(await store.query('1'), [1]);
  },

  async 'the deepest query that the parser takes also runs'(store) {
    for (const [open, close] of [
      ['abs(', ')'],
      ['($one + ', ')'],
      ['$one[', ']'],
      ['<a>{', '}</a>'],
      ['<a b="{', '}"/>'],
      ['for $a in ', ' return $a'],
      ['for $a in ($one, $one)[$one] order by $a return ', ''],
      ['function() {', '}()'],
      ['typeswitch ($one) case text() return 0 default return ', ''],
    ]) {
      const nested = (depth) => `${open.repeat(depth)}$one${close.repeat(depth)}`;
      // An evaluator that runs out of stack gives the same code, with another message.
      const isRefused = (error) => error.code === 'XPDY0130' && error.message.includes('256');
      for (let depth = 260; ; depth -= 4) {
        const result = await store.query(nested(depth), { bindings: { one: 1 } }).catch((error) => error);
        if (result instanceof Error && isRefused(result) && depth > 60) continue;
        ok(result.length === 1 && depth < 260, `${open} at depth ${depth} gave ${result}`);
        break;
      }
    }
  },

  async 'xquery:eval stops at its own timeout, and its caller goes on'(store) {
    const source = `try { xquery:eval($endless, (), map { 'timeout': 0.05 }) } catch xquery:timeout { 'stopped' }`;
    equal(await store.query(source, { bindings: { endless: ENDLESS } }), ['stopped']);
  },

  async 'xquery:eval stops at its own memory limit, and its caller goes on'(store) {
    const source = `try { xquery:eval($query, (), map { 'memory': $megabytes }) } catch xquery:memory { 'stopped' }`;
    const query = `count(reverse((1 to 300000) ! ('a string too long to lie inline, number ' || .))[. != ''])`;
    equal(await store.query(source, { bindings: { query, megabytes: 2 } }), ['stopped']);
    equal(await store.query(source, { bindings: { query, megabytes: 200 } }), [300000]);
  },

  async 'a query that outgrows the memory limit fails alone'(_, { reopen }) {
    const store = await reopen({ limits: { memoryBytes: 32 << 20 } });
    await (await store.create('db')).put('a.xml', '<a/>');
    const doubling = `string-length(fold-left(1 to 40, 'x', function($text, $n) { $text || $text }))`;
    const [, beside] = await Promise.all([rejects(store.query(doubling), { code: 'xquery:memory' }), store.query('1')]);
    equal([beside, await store.serialize('.', { database: 'db' })], [[1], '<a/>']);
    const { memoryBytes } = await store.stats();
    ok(memoryBytes > 0, 'The memory of the new evaluator is not counted.');
  },

  async 'a bad option is named'(_, { open }) {
    await rejects(open('unused', { storage: 'cloud' }), { code: 'input:option', message: /storage/ });
    await rejects(open('unused', { workers: 0 }), { code: 'input:option', message: /workers/ });
    await rejects(open(''), { code: 'input:type' });
  },
};
