import { equal, rejects } from '../expect.js';

const fill = async (store, name, xml) => (await store.create(name)).put('a.xml', xml);
const first = async (store, path) => (await store.query(`db:get('d')${path}`))[0];

/** The ways in which a program keeps a node. Only the first keeps its era. */
const KEEPERS = {
  itself: (node) => node,
  json: (node) => JSON.parse(JSON.stringify(node)),
  clone: (node) => structuredClone(node),
  fields: ({ kind, name, xml, text, database, path, id }) => ({ kind, name, xml, text, database, path, id }),
};

/** Each puts a database with `xml` in the place of `d`. */
const REPLACEMENTS = {
  create: (store, xml) => fill(store, 'd', xml),
  'drop and create': (store, xml) => store.drop('d').then(() => fill(store, 'd', xml)),
  'db:create': (store, xml) => store.query(`db:create('d', $xml, 'a.xml')`, { bindings: { xml } }),
  copy: (store, xml) => fill(store, 'e', xml).then(() => store.query(`db:copy('e', 'd')`)),
  rename: (store, xml) => fill(store, 'e', xml).then(() => store.query(`db:alter('e', 'd')`)),
  async restore(store, xml) {
    await fill(store, 'e', xml);
    await store.backups.restore(await store.database('e').backup(), { database: 'd' });
  },
  async 'store.restore'(store, xml, { open }) {
    const other = await open('other', { storage: 'memory' });
    await fill(other, 'd', xml);
    await store.restore(await other.backup());
    await other.close();
  },
  async install(store, xml) {
    await fill(store, 'e', xml);
    await store.drop('d');
    await store.install(await store.database('e').pack(), { database: 'd' });
  },
};

export const cases = {
  async 'a node of a replaced database is never taken for the node that now has its id'(store, { xq, open }) {
    for (const [how, replace] of Object.entries(REPLACEMENTS)) {
      await store.drop('d');
      await fill(store, 'd', '<r><p>draft</p></r>');
      const draft = await first(store, '//p');
      await replace(store, '<r><p>contract</p></r>', { open });
      equal((await first(store, '//p')).id, draft.id, how);
      for (const keep of Object.values(KEEPERS)) {
        await rejects(store.query(xq`delete node ${keep(draft)}`), { code: 'db:stale', message: /'d'/ });
        equal(await store.query(xq`string(${keep(draft)}), count(${keep(draft)}/..)`), ['draft', 0], how);
      }
      await replace(store, '<r><p>draft</p></r>', { open });
      await rejects(store.query(xq`delete node ${draft}`), { code: 'db:stale' });
      for (const keep of Object.values(KEEPERS)) {
        equal(await store.query(xq`${keep(await first(store, '//p'))} is db:get('d')//p`), [true], how);
      }
    }
  },

  async 'a node stays itself through edits, renames, OPTIMIZE ALL and a restore'(store, { xq }) {
    await fill(store, 'd', '<r><p/></r>');
    const node = await first(store, '//p');
    await store.backups.create('d');
    const steps = [`insert node <q/> into db:get('d')//p`, `db:optimize('d', true())`, `db:restore('d')`];
    for (const step of [...steps, ...steps]) {
      await store.query(step);
      for (const keep of Object.values(KEEPERS)) {
        await store.query(xq`insert node 'x' into ${keep(node)}`);
        equal(await store.query(xq`${keep(node)} is db:get('d')//p`), [true], step);
      }
    }
    await store.restore(await store.backup());
    await store.repair();
    await store.database('d').rename('a.xml', 'b.xml');
    equal(await store.query(xq`db:path(${node})`), ['b.xml']);
  },

  async 'nodes that a database and its copy gave one id are told apart'(store, { xq }) {
    await fill(store, 'd', '<r/>');
    await store.query(`db:copy('d', 'e')`);
    await store.query(`('d', 'e') ! (insert node <new/> into db:get(.)/r)`);
    const [root, added] = [await first(store, '/r'), await first(store, '//new')];
    await store.query(`db:alter('e', 'd')`);
    equal((await first(store, '//new')).id, added.id);
    await rejects(store.query(xq`delete node ${added}`), { code: 'db:stale' });
    equal(await store.query(xq`${root} is db:get('d')/r`), [true]);
  },

  async 'in a database that was made anew, a copy with its era outlasts an edit'(store, { xq }) {
    await fill(store, 'd', '<old/>');
    await fill(store, 'd', '<r/>');
    const node = await first(store, '/r');
    equal(node, { kind: 'element', name: 'r', xml: '<r/>', text: '', database: 'd', path: 'a.xml', id: 1 });
    for (const kept of [{ ...node }, node, { ...node, era: node.era }]) {
      await store.query(xq`insert node <p/> into ${kept}`);
    }
    await rejects(store.query(xq`insert node <p/> into ${{ ...node }}`), { code: 'db:stale', message: /era/ });
    equal(await store.database('d').get('a.xml'), '<r><p/><p/><p/></r>');
  },

  async 'an update through a node that is gone fails, and the node can be put back'(store, { xq }) {
    await fill(store, 'd', '<r><p n="1">text</p></r>');
    const node = await first(store, '//p');
    await store.query(xq`delete node ${node}`);
    const updates = [
      xq`delete node ${node}`,
      xq`insert node <q/> into ${node}`,
      xq`rename node ${node} as 'q'`,
      xq`replace value of node ${{ node }}?node/@n with 2`,
    ];
    for (const update of updates) await rejects(store.query(update), { code: 'db:stale' });
    await store.query(xq`insert node (${node} update { delete node @n }) into db:get('d')/r`);
    equal(await store.database('d').get('a.xml'), '<r><p>text</p></r>');
    await store.drop('d');
    await rejects(store.query(xq`delete node ${node}`), { code: 'db:stale' });
  },

  async 'a node from a transaction that failed is not taken for the next node with its id'(store, { xq }) {
    await fill(store, 'd', '<r><old/></r>');
    let nodes;
    const insert = (text) => async (tx) => {
      await tx.query(xq`insert node <p>${text}</p> into db:get('d')/r`);
      [nodes] = await tx.query(`map { 'old': db:get('d')//old, 'added': db:get('d')//p }`);
      await tx.query(xq`insert node attribute n { 1 } into ${nodes.added}`);
      if (text === 'draft') await tx.query('error()');
    };
    await rejects(store.transaction(insert('draft')), { code: 'FOER0000' });
    const failed = nodes;
    await store.transaction(insert('contract'));
    equal(nodes.added.id, failed.added.id);
    await rejects(store.query(xq`delete node ${failed.added}`), { code: 'db:stale' });
    await store.query(xq`delete node ${failed.old}, delete node ${nodes.added}/@n`);
    equal(await store.database('d').get('a.xml'), '<r><p>contract</p></r>');
  },

  async 'a node keeps its era on the way to and from a job'(store, { xq }) {
    const run = async (source) => {
      const id = await store.jobs.eval(source, { cache: true });
      await store.jobs.wait(id);
      return store.jobs.result(id);
    };
    await fill(store, 'd', '<r><p/></r>');
    const [node] = await run(`db:get('d')//p`);
    equal(await run(xq`${node} is db:get('d')//p`), [true]);
    await fill(store, 'd', '<r><p/></r>');
    await rejects(run(xq`delete node ${node}`), { code: 'db:stale' });
    const viaCopy = `let $id := jobs:eval('delete node $p', map { 'p': db:get('d')//p }, map { 'cache': true() })
      return (jobs:wait($id), jobs:result($id))`;
    await rejects(store.query(viaCopy), { code: 'db:stale', message: /copy/ });
    equal(await store.database('d').get('a.xml'), '<r><p/></r>');
  },
};
