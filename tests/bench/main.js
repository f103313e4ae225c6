import { cpus } from 'node:os';
import path from 'node:path';
import { Chromium, serveProject } from '../support/chromium.js';
import { bundleInternals } from '../support/internals.js';
import { measureCatalog } from './catalog.js';
import { benchCommits } from './commits.js';
import { IDIOMS, benchIdioms } from './idioms/main.js';
import { benchKit } from './kit.js';
import { measureLarge } from './large.js';
import { benchInserts } from './inserts.js';
import { benchPacks } from './packs.js';
import { fontoxpath, native } from './peers.js';
import { benchReading } from './reading.js';
import { report } from './report.js';
import { measureServices } from './services.js';
import { benchSearch } from './search.js';
import { benchStart } from './start.js';
import { benchSync } from './sync.js';
import { benchValidation } from './validation.js';
import { workload as makeWorkload } from './workloads.js';
import { benchXslt } from './xslt/main.js';
import { measureXylarium } from './xylarium.js';

async function measure(workload, settings, bundle) {
  const server = await serveProject({ '/data/': workload.folder, '/fontoxpath/': path.dirname(bundle) });
  const inChromium = async (work) => {
    const chromium = await new Chromium(server.origin).start();
    console.error(`Chromium ${chromium.browser.version()}`);
    return work(chromium, workload, settings).finally(() => chromium.kill());
  };
  const byEngine = new Map();
  let own;
  try {
    for (const engine of workload.engines.filter((name) => settings.engines.includes(name))) {
      console.error(`${workload.title}: ${engine}`);
      if (engine === 'xylarium') byEngine.set(engine, (own = await inChromium(measureXylarium)).results);
      else
        byEngine.set(
          engine,
          await (engine === 'fontoxpath' ? inChromium(fontoxpath) : native(engine, workload, settings)),
        );
    }
  } finally {
    server.close();
  }
  return report(workload, byEngine, own, settings);
}

/** Gives whether all results agree. */
export async function bench(settings) {
  const bundle = await bundleInternals(`export { default } from 'fontoxpath';`);
  console.log(`${cpus().length} cores of ${cpus()[0].model}. Ratios are Xylarium's time over the peer's.`);
  let sound = true;
  for (const name of settings.workloads) {
    if (name === 'catalog') await measureCatalog(settings);
    else if (name === 'commits') await benchCommits(settings);
    else if (name === 'start') await benchStart();
    else if (name === 'large') await measureLarge(settings);
    else if (name === 'services') await measureServices(settings);
    else if (name === 'search') await benchSearch(settings);
    else if (name === 'packs') await benchPacks(settings);
    else if (name === 'sync') await benchSync(settings);
    else if (name === 'kit') await benchKit(settings);
    else if (name === 'reading') await benchReading(settings);
    else if (name === 'inserts') await benchInserts(settings);
    else if (name === 'xslt') sound = (await benchXslt(settings)) && sound;
    else if (name === 'validation') sound = (await benchValidation(settings)) && sound;
    else if (name in IDIOMS) sound = (await benchIdioms(name, settings)) && sound;
    else sound = (await measure(makeWorkload(name, settings.queries), settings, bundle)) && sound;
  }
  return sound;
}
