import { test } from 'node:test';
import { useChromium } from '../support/fixture.js';
import { RELEASES, unzipped } from '../support/releases.js';

const chromium = useChromium();

for (const release of RELEASES) {
  test(`the IndexedDB records and the pack that ${release} wrote open whole`, async () => {
    const page = await chromium.tab();
    await page.evaluate(
      async ([url, dumps]) => {
        const { checkPack, checkStore } = await import(`${url}/content.js`);
        await (await import('./raw-store.js')).loadDatabases(dumps);
        const store = await xylarium.open('fixture');
        await checkStore(store, `${url}/manual.pack`);
        await checkPack(store, new URL(`${url}/manual.pack`, location.href));
        await rejects(store.install(`${url}/missing.pack`), { code: 'input:read', message: /missing\.pack.*404/ });
        await store.close();
        await xylarium.destroy('fixture');
      },
      [`/tests/fixtures/${release}`, unzipped(release, 'indexeddb.json.gz')],
    );
  });
}
