import { mkdirSync, readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { ditaPaths, root, scratch, shared } from '../support/paths.js';
import { auction, xmarkCases } from '../support/xmark.js';

function xmark(factor) {
  const folder = scratch();
  writeFileSync(path.join(folder, 'auction.xml'), auction(factor));
  mkdirSync(path.join(folder, 'queries'));
  for (const { name, query } of xmarkCases()) writeFileSync(path.join(folder, 'queries', `${name}.xq`), query);
  return {
    title: `XMark, factor ${factor}`,
    note:
      factor > 1 &&
      `The document is one file of 3.5 MB, repeated ${factor} times with fresh ids. Its values repeat, which flatters ` +
        'the stored size: xmark1 gives that without repeats.',
    joins: ['Q08', 'Q09', 'Q11', 'Q12'],
    folder,
    paths: ['auction.xml'],
    peerInput: path.join(folder, 'auction.xml'),
    queryFolder: path.join(folder, 'queries'),
    engines: ['xylarium', 'basex', 'saxon', 'fontoxpath'],
    options: {},
    basexOptions: [],
    lookup: `/site/people/person[@id = 'person0']/name/string()`,
  };
}

function dita() {
  const folder = path.join(shared, 'data/dita-oxygen');
  return {
    title: 'DITA',
    folder,
    paths: ditaPaths(),
    peerInput: folder,
    queryFolder: path.join(root, 'tests/bench/dita'),
    engines: ['xylarium', 'basex'],
    options: { ftindex: true, tokenindex: true },
    basexOptions: ['CREATEFILTER=*.dita,*.ditamap', 'INTPARSE=true', 'FTINDEX=true', 'TOKENINDEX=true'],
    lookup: `//*[@id = 'preferences']/title/string()`,
  };
}

/** `name` is `dita`, or `xmark` and a factor. `chosen` are the names of the queries to run, or missing for all. */
export function workload(name, chosen) {
  const factor = /^xmark(\d+)$/.exec(name)?.[1];
  if (!factor && name !== 'dita')
    throw new Error(`There is no workload "${name}". Choose dita, inserts, or xmark and a factor.`);
  const base = factor ? xmark(Number(factor)) : dita();
  const queries = readdirSync(base.queryFolder)
    .sort()
    .map((file) => ({ name: path.basename(file, '.xq'), file: path.join(base.queryFolder, file) }))
    .filter((query) => !chosen || chosen.includes(query.name))
    .map((query) => ({ ...query, text: readFileSync(query.file, 'utf8') }));
  const bytes = base.paths.reduce((sum, file) => sum + statSync(path.join(base.folder, file)).size, 0);
  return { ...base, name, queries, bytes };
}
