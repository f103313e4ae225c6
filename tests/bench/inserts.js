// What it costs to insert one node, and whether that grows with the document.

import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { Chromium, serveProject } from '../support/chromium.js';
import { scratch } from '../support/paths.js';
import { auction } from '../support/xmark.js';

const FACTORS = [1, 10];
const INSERTS = 300;

/** The places are spread over the document. Each insert is a query and a commit of its own, timed from the page. */
function measure(page, factor) {
  return page.evaluate(
    async ([database, count]) => {
      const file = await (await fetch(`/data/${database}.xml`)).blob();
      await (await store.create(database)).put('auction.xml', file);
      const ids = await store.query('(//item | //person | //open_auction)/@id/string()', { database });
      const samples = [];
      for (let n = 0; n < count; n++) {
        const bindings = { id: ids[(n * 7919) % ids.length], n };
        const before = (await store.stats()).bytesWritten;
        const start = performance.now();
        await store.query('insert node <note n="{ $n }">new {$n}</note> into //*[@id = $id]', { database, bindings });
        const ms = performance.now() - start;
        samples.push({ ms, bytes: (await store.stats()).bytesWritten - before });
      }
      equal(await store.query('count(//note)', { database }), [count]);
      await store.drop(database);
      return { size: file.size, samples };
    },
    [`xmark${factor}`, INSERTS],
  );
}

function summary({ size, samples }) {
  const at = (field, share) => samples.map((it) => it[field]).sort((a, b) => a - b)[Math.ceil(share * INSERTS) - 1];
  return [size / 1e6, at('ms', 0.5), at('ms', 0.95), at('bytes', 0.5) / 1e3, at('bytes', 1) / 1e3];
}

export async function benchInserts(settings) {
  const folder = scratch();
  for (const factor of FACTORS) writeFileSync(path.join(folder, `xmark${factor}.xml`), auction(factor));
  const server = await serveProject({ '/data/': folder });
  const chromium = await new Chromium(server.origin).start();
  const rows = [];
  try {
    const page = await chromium.tabWithStore('inserts', settings.open);
    for (const factor of FACTORS) rows.push(summary(await measure(page, factor)));
  } finally {
    await chromium.kill();
    server.close();
  }
  const [small, large] = rows;
  const line = (label, cells, digits) => `| ${label} | ${cells.map((cell) => cell.toFixed(digits)).join(' | ')} |`;
  console.log(`\n## Inserting one node, ${INSERTS} times\n`);
  console.log('| XMark | MB | Median ms | 95th percentile ms | Median KB written | Most KB written |');
  console.log('|---|--:|--:|--:|--:|--:|');
  rows.forEach((row, index) => console.log(line(`Factor ${FACTORS[index]}`, row, 1)));
  const ratios = large.map((value, index) => value / small[index]);
  console.log(line('Ratio', ratios, 2));
}
