// Times Xylarium in Chromium beside its peers, and checks that all give the same results.

import { parseArgs } from 'node:util';
import { absence } from './data/folder.js';
import { fail, run } from './run.js';
import { needChromium, needNodeModules, needPeers } from './setup.js';

const USAGE = `npm run bench -- [OPTION...]
  --workloads LIST  dita, search, kit, packs, xmark with any factor, inserts, large for 355 MB, services for jobs and the
                    bus, sync, commits for small writes, start, catalog for the cost of DTDs, validation, xslt, reading
                    for publishing and the kit's search, and the everyday queries idioms, probes and programs
                    (xmark1,xmark10,idioms,probes,dita,search,kit,packs,inserts,services,validation,xslt)
  --engines LIST    (xylarium,basex,saxon,fontoxpath,minisearch)
  --queries LIST    such as Q08,Q09 or where-used (all)
  --budget MS       how long each query is repeated (1500)
  --limit MS        a query whose first run takes longer is skipped (20000)
  --open JSON       options for open(), such as {"suspend":false}
  --profile         writes CPU profiles of the evaluator to build/profiles, and prints their top
  --no-build        uses dist/ as it is`;

const { values: options } = parseArgs({
  options: {
    workloads: {
      type: 'string',
      default: 'xmark1,xmark10,idioms,probes,dita,search,kit,packs,inserts,services,validation,xslt',
    },
    engines: { type: 'string', default: 'xylarium,basex,saxon,fontoxpath,minisearch' },
    queries: { type: 'string' },
    budget: { type: 'string', default: '1500' },
    limit: { type: 'string', default: '20000' },
    open: { type: 'string', default: '{}' },
    profile: { type: 'boolean' },
    'no-build': { type: 'boolean' },
    help: { type: 'boolean' },
  },
});
if (options.help) {
  console.log(USAGE);
  process.exit();
}

const engines = options.engines.split(',');
if (engines.some((engine) => !['xylarium', 'basex', 'saxon', 'fontoxpath', 'minisearch'].includes(engine))) fail(USAGE);
const workloads = options.workloads.split(',');
const dataOf = (/** @type {string} */ name) =>
  /^(xmark|inserts|large|services|start|commits|xslt)/.test(name)
    ? ['qt3', ...(name === 'xslt' ? ['docbook-gnucash'] : [])]
    : ['dita-oxygen', ...(name === 'catalog' ? ['dita-dtd'] : [])];
const reading = workloads.filter((name) => !['idioms', 'probes', 'programs'].includes(name));
const absent = absence(
  ...reading.flatMap(dataOf),
  ...(workloads.includes('validation') ? ['qt3', 'dita-dtd'] : []),
  ...(workloads.includes('reading') ? ['dita-ot-docs', 'docbook-gnucash'] : []),
);
if (absent) fail(absent);
needNodeModules();
needChromium();
if (engines.includes('basex') || engines.includes('saxon')) needPeers();

// These need the packages that were just installed.
const load = (/** @type {string} */ file) => import(`../tests/${file}`);
if (!options['no-build']) run(process.execPath, ['scripts/build.js', ...(options.profile ? ['--names'] : [])]);

const { bench } = await load('bench/main.js');
const sound = await bench({
  workloads,
  engines,
  queries: options.queries?.split(','),
  budget: Number(options.budget),
  limit: Number(options.limit),
  open: JSON.parse(options.open),
  profile: options.profile,
});
if (!sound) fail('Xylarium did not answer every query, or the results differ.');
