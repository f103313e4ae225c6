import { equal, ok, rejects } from '../expect.js';
import { logged } from '../sockets.js';

const quiet = { onTrace() {} };

export const cases = {
  async 'commands, queries, jobs and traces are logged'(store, { reopen }) {
    await store.execute('CREATE DB db <r/>\nADD TO a.xml <a/>');
    await store.query(`trace(1, 'seen ')`, quiet);
    await rejects(store.query('1 idiv 0'), { code: 'FOAR0001' });
    await store.jobs.wait(await store.jobs.eval(`admin:write-log('inside', 'NOTE')`, { id: 'j', log: 'nightly' }));
    store = await reopen();
    const entries = (await logged(store)).map((entry) => entry.replace(/\] .*/, ']'));
    equal(entries.slice(0, -1), [
      ...['REQUEST CREATE DB db <r/>', 'OK', 'REQUEST ADD TO a.xml <a/>', 'OK'],
      ...[`REQUEST XQUERY trace(1, 'seen ')`, 'TRACE seen 1', 'OK', 'REQUEST XQUERY 1 idiv 0', 'ERROR [FOAR0001]'],
      ...['REQUEST nightly', 'NOTE inside', 'OK nightly'],
    ]);
    const merged = await store.serialize(`admin:logs() ! admin:logs(., true())[@address = 'JOB:j'][1]`);
    ok(/^<entry time="[\d:.]{12}" address="JOB:j" user="admin" type="OK" ms="[\d.]+">nightly</.test(merged), merged);
    await rejects(store.query('admin:delete-logs(admin:logs()[1])'), { code: 'admin:today' });
    await rejects(store.query(`admin:logs('2001-01-01')`), { code: 'FODC0002' });
    await rejects(store.query(`admin:write-log('m', 'two words')`), { code: 'admin:type' });
  },

  async 'options shorten and silence the log, and a message cannot forge an entry'(store) {
    const notes = async () => (await logged(store)).filter((entry) => !/^(REQUEST|OK)/.test(entry));
    const write = (text) => store.query('admin:write-log($text), trace(1)', { bindings: { text }, ...quiet });
    await store.execute('SET LOGTRACE false');
    await write('a\r\n00:00:00.000\tSERVER\tadmin\tERROR\tforged\u2028b');
    await store.execute('SET LOGMSGMAXLEN 8');
    await write('1234😀567890');
    await store.execute('SET LOG false');
    await write('unheard');
    equal(await notes(), ['INFO a 00:00:00.000 SERVER admin ERROR forged b', 'INFO 1234...']);
  },

  async 'the log is bounded, and keeps the newest entries'(_, { reopen }) {
    const store = await reopen({ limits: { logBytes: 20_000 } });
    for (let round = 0; round < 3; round++) {
      await store.query(`(1 to 300) ! admin:write-log('${round} ' || . || ' ${'€'.repeat(30)}')`);
      const [size] = await store.query('sum(admin:logs()/@size)');
      ok(size > 5000 && size <= 20_000, `The log has ${size} bytes.`);
    }
    ok(
      (await logged(store)).some((entry) => entry.startsWith('INFO 2 300')),
      'The last entry is missing.',
    );
  },
};
