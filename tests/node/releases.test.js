import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { open } from '../../dist/node.js';
import { releasedDirectory } from '../support/directories.js';
import { RELEASES, fixture } from '../support/releases.js';

for (const release of RELEASES) {
  const { checkPack, checkShop, checkStore } = await import(`../fixtures/${release}/content.js`);

  test(`the directory that ${release} wrote opens whole`, async (t) => {
    const store = await open(releasedDirectory(release));
    t.after(() => store.close());
    await checkStore(store, fixture(release, 'manual.pack'));
  });

  test(`the pack and the backup file that ${release} wrote open whole`, async (t) => {
    const store = await open('files', { storage: 'memory' });
    t.after(() => store.close());
    await checkPack(store, fixture(release, 'manual.pack'));
    await store.backups.restore(readFileSync(fixture(release, 'shop.backup')));
    await checkShop(store);
  });
}
