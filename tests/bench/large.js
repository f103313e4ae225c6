import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { Chromium, serveProject } from '../support/chromium.js';
import { scratch } from '../support/paths.js';
import { auction } from '../support/xmark.js';

const CACHE_BYTES = 64 << 20;

/** Reads every value, which no index or summary can spare it. */
const FULL_SCAN = 'sum(//text() ! string-length()) + sum(//@* ! string-length())';

async function importAndScan([file, scan]) {
  const { timed } = await import('/tests/bench/timing.js');
  const database = await store.create('large');
  const importMs = await timed(async () => database.put('auction.xml', await fetch(file)));
  // Wasm memory never shrinks, so its size afterwards is its peak, provided the evaluator is still there.
  const afterImport = await store.stats();
  let characters;
  const scanMs = await timed(async () => ([characters] = await store.query(scan, { database: 'large' })));
  const afterScan = await store.stats();
  return { importMs, scanMs, characters, memory: [afterImport.memoryBytes, afterScan.memoryBytes] };
}

/** Prints how import and a full scan grow from XMark factor 10 to 100, streamed in with a small cache. */
export async function measureLarge(settings) {
  const folder = scratch();
  const server = await serveProject({ '/data/': folder });
  const results = [];
  try {
    for (const factor of [10, 100]) {
      writeFileSync(path.join(folder, `${factor}.xml`), auction(factor));
      const chromium = await new Chromium(server.origin).start();
      try {
        const page = await chromium.tabWithStore('large', { cacheBytes: CACHE_BYTES, ...settings.open });
        const result = await page.evaluate(importAndScan, [`/data/${factor}.xml`, FULL_SCAN]);
        const [imported, scanned] = result.memory.map((bytes) => (bytes / 1e6).toFixed(0));
        console.log(
          `XMark, factor ${factor}: import ${result.importMs.toFixed(0)} ms in ${imported} MB of wasm memory, ` +
            `scan of ${result.characters} characters ${result.scanMs.toFixed(0)} ms in ${scanned} MB.`,
        );
        results.push(result);
      } finally {
        await chromium.kill();
      }
    }
  } finally {
    server.close();
  }
  console.log(`The import took ${(results[1].importMs / results[0].importMs).toFixed(1)} times as long.`);
}
