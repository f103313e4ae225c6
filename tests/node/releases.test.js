import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { open } from '../../dist/node.js';
import { scratch } from '../support/paths.js';
import { RELEASES, fixture, unzipped } from '../support/releases.js';

for (const release of RELEASES) {
  const { checkPack, checkShop, checkStore } = await import(`../fixtures/${release}/content.js`);

  test(`the directory that ${release} wrote opens whole`, async (t) => {
    const directory = scratch();
    for (const [name, base64] of Object.entries(unzipped(release, 'directory.json.gz'))) {
      mkdirSync(path.dirname(path.join(directory, name)), { recursive: true });
      writeFileSync(path.join(directory, name), base64, 'base64');
    }
    const store = await open(directory);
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
