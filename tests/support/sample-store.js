// A small store with some of everything, and the check of its repair. It runs in pages and in Node.

import { bigDocument, noise } from './cases/resources.js';
import { equal, ok } from './expect.js';

export async function fillSample(store) {
  const shop = await store.create('shop', { ftindex: true });
  await shop.putAll([
    { path: 'a.xml', content: '<!DOCTYPE a><a>short</a>' },
    { path: 'large.xml', content: bigDocument(70) },
    { path: 'long.xml', content: `<long>${'ring '.repeat(2000)}</long>` },
    { path: 'picture.bin', content: noise(40_000), parser: 'raw' },
  ]);
  await store.query(`insert node <new>text</new> after db:get('shop')//p[@n = 40]`);
  await (await store.create('small')).put('only.xml', '<only/>');
  await store.backups.create('small');
  await store.files.put('lib/notes.txt', 'notes');
  await store.execute('CREATE USER ada s3cret');
}

async function resourcesOf(resources) {
  const paths = (await resources.list()).filter((path) => !path.startsWith('lost+found-'));
  const text = async (path) => new TextDecoder('latin1').decode(await resources.getBytes(path));
  const found = [];
  for (const path of paths) found.push([path, await text(path)]);
  return found;
}

/** By `DATABASE/PATH` as a repair names it. Each database and backup must pass INSPECT. It changes nothing. */
export async function contentsOf(store) {
  const contents = new Map();
  const add = (name, found) => found.forEach(([path, content]) => contents.set(`${name}/${path}`, content));
  const addDatabase = async (within, name, label) => {
    await within.execute(`OPEN ${name}; INSPECT; CLOSE`);
    add(label, await resourcesOf(within.database(name)));
  };
  for (const name of await store.list()) await addDatabase(store, name, name);
  add(null, await resourcesOf(store.files));
  const users = await store.serialize('user:list-details()[@name != "admin"]');
  if (users) add(null, [['users', users]]);
  const undo = new Error('Only a look.');
  const lookIntoBackups = async (tx) => {
    for (const { name } of await tx.backups.list()) await addDatabase(tx, await tx.backups.restore(name), name);
    throw undo;
  };
  await store.transaction(lookIntoBackups).catch((error) => ok(error === undo, error.stack));
  return contents;
}

/** Repairs the store. All that it held must then be whole or named, and nothing else there. Gives the report. */
export async function checkRepair(store, before, label) {
  const report = await store.repair();
  const [after, shown] = [await contentsOf(store), `${label}: ${JSON.stringify(report)}`];
  ok(report.rebuilt.length > 0, `No damage was found. ${shown}`);
  equal(await store.repair(), { lost: [], rebuilt: [] }, shown);
  // Format 1 keeps a name in one page only. With that page missing, the content must be there without it.
  const lacksNames = report.lost.some(({ path, part }) => path === null && part !== 'options');
  const remains = (await store.files.list()).filter((path) => path.startsWith('lost+found-'));
  for (const [resource, content] of before) {
    const loss = report.lost.find(({ database, path }) => `${database}/${path}` === resource);
    if (loss) equal(after.has(resource), 'part' in loss, `${resource}. ${shown}`);
    else if (after.get(resource) !== content) {
      ok(lacksNames && !after.has(resource), `${resource} differs. ${shown}`);
      const kept = [...after.values()];
      for (const path of remains) kept.push(new TextDecoder('latin1').decode(await store.files.getBytes(path)));
      ok(!content || resource === 'null/users' || kept.includes(content), `${resource} is gone. ${shown}`);
    }
  }
  const isKnown = (resource) => before.has(resource) || (lacksNames && resource.startsWith('recovered-'));
  ok([...after.keys()].every(isKnown), `Something has come back. ${shown}`);
  return { ...report, lacksNames };
}
