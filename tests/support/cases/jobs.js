import { equal, ok, rejects, sleep, until } from '../expect.js';

export const ENDLESS = 'declare function local:spin($n) { if ($n < 0) then $n else local:spin($n + 1) }; local:spin(0)';

const stateOf = async (store, id) => (await store.jobs.details(id))[0]?.state;

async function outcome(store, source, options) {
  const id = await store.jobs.eval(source, { cache: true, ...options });
  await store.jobs.wait(id);
  return store.jobs.result(id);
}

export const cases = {
  async 'a job takes bindings, updates, and gives its result once'(store, { xq }) {
    await store.query(`db:create('db', <r><a/></r>, 'r.xml')`);
    const bindings = { n: [1, 2], '': 5, when: new Date(0) };
    equal(await outcome(store, '. * sum($n), year-from-dateTime($when)', { bindings }), [15, 1970]);
    equal(await outcome(store, xq`insert node <b>{ ${'<'} }</b> into db:get('db')/r`), []);
    const stored = await store.query(`db:get('db')//b`);
    equal(await outcome(store, `db:get('db')//b`, { id: 'mine' }), stored);
    equal([await store.jobs.result('mine'), await store.jobs.list()], [[], []]);
    await rejects(outcome(store, `\nerror(QName('urn:e', 'e:bad'), 'why', 7)`), { code: 'e:bad', line: 2, value: [7] });
    await rejects(outcome(store, 'true#0'), { code: 'basex:cache' });
    await rejects(store.jobs.eval('1', { chache: true }), { code: 'XPTY0004', message: /chache/ });
    await rejects(store.jobs.eval(1), { code: 'input:type' });
  },

  async 'values keep their types on the way to a job and back'(store) {
    const faults = await store.query(`
      let $tree := <a xmlns:p="urn:p" p:x="1&#10;"><p:b/>t&#13;<!--c--><?i d?></a>
      let $values := (xs:byte(-1), 1.50, -0e0, xs:float('INF'), 10000000000000000000000, xs:date('-0001-01-01Z'),
        xs:untypedAtomic(' u '), xs:anyURI('a b'), xs:hexBinary('ff'), xs:base64Binary('AA=='), QName('urn:q', 'q:n'),
        xs:gMonth('--02'), $tree, $tree/(@*, node()), document { $tree, 'x' }, text { '' }, namespace p { 'urn:p' },
        map { 1: (), 'k': [1 to 3, map { }] }, -9223372036854775807)
      let $id := jobs:eval('$v', map { 'v': $values }, map { 'cache': true() })
      let $back := (jobs:wait($id), jobs:result($id))
      let $show := function($item) { inspect:type($item) || serialize($item, map { 'method': 'adaptive' }) }
      return (count($values) - count($back),
        for-each-pair($values, $back, function($a, $b) { $show($b)[. != $show($a) or not(deep-equal($a, $b))] }))`);
    equal(faults, [0]);
  },

  async 'a job can be a file, and commands list, read and stop jobs'(store) {
    await store.files.put('tasks/sum.xq', `1 + xs:integer(unparsed-text('n.txt'))`);
    await store.files.put('tasks/n.txt', '2');
    await store.query(`jobs:wait(job:eval(xs:anyURI('tasks/sum.xq'), (), map { 'cache': true(), 'id': 'sum' }))`);
    await store.jobs.eval('1', { id: 'later', start: new Date(Date.now() + 1e7) });
    const table = await store.execute('JOBS LIST');
    ok(/^sum +QueryJob +cached +admin/m.test(table) && /^later +QueryJob +scheduled/m.test(table), table);
    await rejects(store.jobs.eval('1', { id: 'later' }), { code: 'jobs:id' });
    equal(await store.execute('JOBS RESULT sum; JOBS STOP later'), '3');
    equal(await store.jobs.list(), []);
    await rejects(store.query(`jobs:eval(xs:anyURI('none.xq'))`), { code: 'FODC0002' });

    await store.files.put('again.xq', `jobs:eval(static-base-uri(), map { }, map { 'start': 'P1D', 'id': 'next' })`);
    await store.query(`jobs:wait(jobs:eval(xs:anyURI('again.xq')))`);
    equal((await store.jobs.details('next'))[0].query, await store.files.get('again.xq'));
  },

  async 'a start is a duration, a time of day, a date and time or a minute'(store) {
    const startOf = async (start) => (await store.jobs.details(await store.jobs.eval('1', { start })))[0].start;
    const within = (date, ms) => ok(date > Date.now() - 5000 && date <= Date.now() + ms, `${date}`);
    equal(await startOf('2999-01-02T03:04:05+01:00'), new Date('2999-01-02T02:04:05Z'));
    equal(await startOf('2999-07-02T03:04:05'), new Date(2999, 6, 2, 3, 4, 5));
    const [utc, local, minute] = [await startOf('02:30:00+02:00'), await startOf('02:30:00'), await startOf(67)];
    equal([utc.getUTCHours(), utc.getUTCMinutes(), local.getMinutes(), minute.getMinutes()], [0, 30, 30, 7]);
    [utc, local].forEach((date) => within(date, 86_400_000));
    within(minute, 3_600_000);
    for (const [options, code] of [
      [{ start: '2001-01-01T00:00:00' }, 'jobs:range'],
      [{ start: 'P99999999D' }, 'jobs:range'],
      [{ end: 'PT0S' }, 'jobs:range'],
      [{ start: 'soon' }, 'FORG0001'],
      [{ id: 'job7' }, 'jobs:id'],
      [{ interval: 'PT1S', cache: true }, 'jobs:options'],
      [{ service: true, bindings: { a: 1 } }, 'jobs:service'],
    ]) {
      await rejects(store.jobs.eval('1', options), { code });
    }
  },

  async 'a repeating job skips the ticks on which it still runs, and ends'(store) {
    await store.query(`db:create('db', <r/>, 'r.xml')`);
    const source = `insert node <t>{ prof:sleep(1100) }</t> into db:get('db')/r`;
    await store.jobs.wait(await store.jobs.eval(source, { interval: 'PT1S', end: 'PT1.5S' }));
    equal(await store.query(`count(db:get('db')//t)`), [1]);
  },

  async 'stopping ends an endless job, which commits nothing, while queries go on'(store) {
    await store.query(`db:create('db', <r/>, 'r.xml')`);
    const source = ENDLESS.replace(/local:spin\(0\)$/, `(insert node <a/> into db:get('db')/r, update:output($&))`);
    const id = await store.jobs.eval(source, { cache: true });
    await until(async () => (await store.jobs.details(id))[0].updating);
    await rejects(store.jobs.result(id), { code: 'jobs:running' });
    equal(await store.query('1 + 1'), [2]);
    await store.jobs.stop(id);
    equal(await store.jobs.list(), []);
    equal(await store.serialize(`db:get('db')`), '<r/>');
    equal(await outcome(store, `insert node <b/> into db:get('db')/r, update:output(1)`), [1]);
  },

  async "a page's long query is a job too, and can be stopped"(store) {
    const stopped = rejects(store.query(ENDLESS), { code: 'jobs:stopped' });
    await until(async () => (await store.jobs.list()).length > 0);
    await store.query('jobs:list()[. != jobs:current()] ! jobs:stop(.)');
    await stopped;
  },

  async 'PARALLEL queues jobs, and waiting for a job never deadlocks'(_, { reopen }) {
    const store = await reopen({ workers: 1, limits: { parallel: 1 } });
    await store.execute('CREATE DB db <r/>');
    const [first, second] = [await store.jobs.eval('prof:sleep(1000000)'), await store.jobs.eval('2')];
    equal([await stateOf(store, first), await stateOf(store, second)], ['running', 'queued']);
    const waiting = store.query('jobs:wait($second)', { bindings: { second } });
    await store.query('jobs:stop($first)', { bindings: { first } });
    await waiting;

    const nested = `if ($n = 0) then 'done' else
      jobs:eval($q, map { 'q': $q, 'n': $n - 1 }, map { 'cache': true() }) ! (jobs:wait(.), jobs:result(.))`;
    equal(await outcome(store, nested, { bindings: { q: nested, n: 2 } }), ['done']);

    const circle = `jobs:eval('jobs:wait("a")', (), map { 'id': 'b', 'cache': true() }) ! (jobs:wait(.), jobs:result(.))`;
    await rejects(outcome(store, circle, { id: 'a' }), { code: 'jobs:deadlock' });
    const writing = `delete node <a/>, update:output(jobs:wait(jobs:eval('insert node <a/> into db:get("db")/r')))`;
    await rejects(store.query(writing), { code: 'jobs:deadlock', message: /write lock/ });
    await until(async () => (await store.serialize(`db:get('db')`)) === '<r><a/></r>');
  },

  async 'jobs have limits: of number, of time, and of how long results are kept'(_, { reopen }) {
    const store = await reopen({ limits: { jobs: 2 } });
    const ids = [await store.jobs.eval('1', { start: 'P1D' }), await store.jobs.eval('1', { start: 'P1D' })];
    await rejects(store.query(`jobs:eval('1')`), { code: 'jobs:overflow' });
    for (const id of ids) await store.jobs.stop(id);
    await store.execute('SET CACHETIMEOUT 0');
    await store.jobs.eval('1', { cache: true });
    await until(async () => (await store.jobs.list()).length === 0);
    await store.execute('SET CACHETIMEOUT 60; SET TIMEOUT 1');
    await rejects(outcome(store, ENDLESS), { code: 'xquery:timeout' });
  },

  async 'a RESTXQ function schedules a job, which outlasts the request'(store) {
    await store.files.put(
      'webapp/later.xqm',
      `module namespace app = 'urn:app';
      declare %rest:POST %rest:path('/later/{$name}') function app:later($name as xs:string) {
        jobs:eval('db:create($name), update:output(user:current())', map { 'name': $name },
          map { 'start': 'PT0.2S', 'cache': true() })
      };`,
    );
    const id = await (await store.fetch('/later/made', { method: 'POST' })).text();
    await store.jobs.wait(id);
    equal([await store.jobs.result(id), await store.list()], [['admin'], ['made']]);
  },

  async 'a query that starts over as a write starts its job once'(store) {
    const source = `jobs:eval('1', (), map { 'start': 'P1D' }), xquery:eval('file:write-text("f", "x")')`;
    equal(await store.query(source), await store.jobs.list());
    equal(await store.files.get('f'), 'x');
  },

  async 'a service resumes when the store is opened, and a job that was cut off has failed'(
    store,
    { reopen, options },
  ) {
    if (options.storage === 'memory') return;
    await store.query(`db:create('db', <r/>, 'r.xml')`);
    const runs = async () => (await store.query(`count(db:get('db')//run)`))[0];
    const query = `insert node <run/> into db:get('db')/r`;
    await store.jobs.eval(query, { id: 'hourly', interval: 'PT1H', service: true });
    await store.jobs.eval('1', { id: 'outdated', end: new Date(Date.now() + 1000), service: true });
    await store.jobs.eval('prof:sleep(1000000)', { id: 'cut', cache: true });
    await Promise.all([until(async () => (await runs()) === 1), sleep(1000)]);

    store = await reopen();
    equal(await store.jobs.services(), [{ id: 'hourly', query, user: 'admin', interval: 'PT1H' }]);
    await rejects(store.jobs.result('cut'), { code: 'jobs:lost' });
    await until(async () => (await runs()) === 2);
    await store.jobs.stop('hourly', { service: true });
    store = await reopen();
    equal([await store.jobs.services(), await store.jobs.list()], [[], []]);
  },

  async 'fork-join runs its functions at the same time, and keeps their values and nodes'(store) {
    await store.query(`db:create('db', <r><a/><b/></r>, 'r.xml')`);
    // Neither function ends until the other has begun.
    const meeting = `declare function local:meet($me, $other) {
        jobs:eval('1', (), map { 'id': $me, 'start': 'P1D' }), local:await($other) };
      declare function local:await($id) { if (jobs:finished($id)) then (prof:sleep(20), local:await($id)) };
      xquery:fork-join((function() { local:meet('a', 'b') }, function() { local:meet('b', 'a') }))`;
    equal(await store.query(meeting), ['a', 'b']);
    const values = `declare variable $id := random:uuid();
      let $tree := <t><u/></t>, $twice := function($n) { 2 * $n }
      let $all := xquery:fork-join((function() { $tree/u }, function() { db:get('db')//b }, function() { $id },
        function() { <x><y/></x>/y }, function() { $twice }, function() { count#1 }, (1 to 20) ! (let $n := . return function() { $n + $k })))
      return ($all[1] is $tree/u, $all[2] is db:get('db')//b, $all[3] = $id, name($all[4]/..), $all[5](4), $all[6](1),
        deep-equal(subsequence($all, 7), 2 to 21))`;
    equal(await store.query(values, { bindings: { k: 1 } }), [true, true, true, 'x', 8, 1, true]);
    const failing = `try { xquery:fork-join((function() { 1 }, function() { error(xs:QName('local:e'), 'm', 1.5) })) }
      catch local:e { $err:description, $err:value instance of xs:decimal }`;
    equal(await store.query(failing), ['m', true]);
  },
};
