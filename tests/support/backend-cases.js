// The contract of `www/lib/owner/backend.ts`. `reopen` closes the backend and gives it anew.

import { equal, rejects } from './expect.js';

const page = (id, length = 100) => [id, new Uint8Array(length).fill(id % 251)];
const batch = (revision, add = [], remove = []) => ({ revision, head: `head ${revision}`, add, remove, durable: true });

export const backendCases = {
  async 'a new backend is empty'(backend) {
    equal([await backend.head(), await backend.read([1]), await backend.size()], [undefined, [undefined], 0]);
  },

  async 'pages and the head survive, and come back in the order asked for'(backend, reopen) {
    const far = 2 ** 53 - 2;
    await backend.write(batch(1, [page(1), page(2, 32768), page(4), page(far)]));
    backend = await reopen();
    equal(await backend.head(), 'head 1');
    equal(await backend.read([far, 1, 2, 3, 4]), [page(far)[1], page(1)[1], page(2, 32768)[1], undefined, page(4)[1]]);
    equal([await backend.size(), await backend.size([[2, 4]]), await backend.size([])], [33068, 32768, 0]);
  },

  async 'a batch with a revision that is taken changes nothing'(backend, reopen) {
    await backend.write(batch(1, [page(1)]));
    const outcomes = await Promise.allSettled([backend.write(batch(2)), backend.write(batch(2, [page(2)], [[1, 2]]))]);
    equal(
      outcomes.map(({ reason }) => reason?.code),
      [undefined, 'store:conflict'],
    );
    await rejects(backend.write(batch(1, [page(3)])), { code: 'store:conflict' });
    backend = await reopen();
    equal([await backend.head(), await backend.read([1, 2, 3])], ['head 2', [page(1)[1], undefined, undefined]]);
  },

  async 'ballast is no part of the data'(backend) {
    await backend.setBallast(0, 2);
    await backend.write(batch(1, [page(1)]));
    equal(await backend.size(), 100);
    await backend.setBallast(2, 0);
    equal([await backend.head(), await backend.size()], ['head 1', 100]);
  },

  async 'random batches leave what a map would hold'(backend, reopen) {
    let seed = 7;
    const random = (bound) => (seed = (seed * 48271) % 2147483647) % bound;
    const model = new Map();
    let next = 1;
    for (let revision = 1; revision <= 60; revision++) {
      const first = 1 + random(next);
      const end = Math.min(next, first + random(30));
      const add = Array.from({ length: random(8) }, () => page(next++, 1 + random(20_000)));
      await backend.write(batch(revision, add, first < end ? [[first, end]] : []));
      for (let id = first; id < end; id++) model.delete(id);
      for (const [id, bytes] of add) model.set(id, bytes);
      if (revision % 20 === 0) backend = await reopen();
    }
    const ids = Array.from({ length: next }, (_, id) => id);
    const sketch = (bytes) => bytes && [bytes.length, bytes[0], bytes.at(-1)];
    equal(
      (await backend.read(ids)).map(sketch),
      ids.map((id) => sketch(model.get(id))),
    );
    equal(
      await backend.size(),
      [...model.values()].reduce((sum, bytes) => sum + bytes.length, 0),
    );
  },
};

export async function runBackendCase(title, open, keeps = true) {
  let backend = await open();
  const reopen = async () => {
    if (!keeps) return backend;
    await backend.close();
    return (backend = await open());
  };
  await backendCases[title](backend, reopen).finally(() => backend.close());
}
