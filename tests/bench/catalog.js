import { Chromium, serveProject } from '../support/chromium.js';
import { DITA_FOLDERS, WITH_CATALOG, loadDita } from '../support/dita-catalog.js';

const ROUNDS = 7;

/** Prints what the DITA DTDs add to an import. The two kinds of import take turns. */
export async function measureCatalog(settings) {
  const server = await serveProject(DITA_FOLDERS);
  const chromium = await new Chromium(server.origin).start();
  try {
    const page = await chromium.tabWithStore('catalog', settings.open);
    await loadDita(page);
    const importOnce = async (options) => {
      const { timed } = await import('/tests/bench/timing.js');
      await store.drop('docs');
      return timed(async () => (await store.create('docs', options)).putAll(globalThis.entries));
    };
    const times = [[], []];
    for (let round = 0; round < 2 * ROUNDS; round++) {
      times[round % 2].push(await page.evaluate(importOnce, round % 2 ? WITH_CATALOG : {}));
    }
    const [plain, withDtds] = times.map((list) => list.sort((a, b) => a - b)[ROUNDS >> 1]);
    const ratio = (withDtds / plain).toFixed(2);
    console.log(
      `DITA import: ${plain.toFixed(0)} ms, and ${withDtds.toFixed(0)} ms with the catalog (${ratio} times).`,
    );
  } finally {
    await chromium.kill();
    server.close();
  }
}
