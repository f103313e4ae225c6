// Everyday queries at two sizes, beside the faster of BaseX and Saxon-HE at the larger one.

import { TIMEOUT, readCases } from './cases.js';
import { measureOwn } from './own.js';
import { measurePeers } from './peers.js';

/** The folder of each workload, and the greatest ratio that it aims at. */
export const IDIOMS = {
  idioms: { folder: 'queries', worst: 4 },
  probes: { folder: 'probes', worst: 6 },
  programs: { folder: 'programs', worst: 6 },
};

/** For ten times the size. */
const MAX_GROWTH = 20;
/** What a peer, which runs in the caller's thread, is given for the trip to the worker. */
const TRIP_MS = 0.5;

/** One line of the report. A case that no peer could run has no ratio. */
export function compare(name, small, large, peers) {
  const others = Object.values(peers).filter(({ result }) => !result.startsWith('ERROR'));
  const answers = others.map(({ result }) => result).filter((result) => result !== TIMEOUT);
  const isAnswered = large.result !== TIMEOUT && !large.result.startsWith('ERROR');
  const peer = others.length ? Math.min(...others.map(({ ms }) => ms)) : undefined;
  return {
    name,
    ms: large.ms,
    growth: large.ms / small.ms,
    peer,
    ratio: peer === undefined ? undefined : large.ms / (peer + TRIP_MS),
    problem: !isAnswered ? large.result : answers.length && !answers.includes(large.result) ? 'DIFFERS' : '',
  };
}

export function report(workload, rows) {
  console.log(`\n${workload}: least processor time in Node, on a store in memory\n`);
  console.log('| | Xylarium, ms | Growth for tenfold size | Faster peer, ms | Ratio |\n|---|--:|--:|--:|--:|');
  for (const { name, ms, growth, peer, ratio, problem } of rows.toSorted((a, b) => b.ratio - a.ratio)) {
    const cells = [`${name} ${problem}`.trim(), ms.toFixed(1), growth.toFixed(0), peer?.toFixed(1), ratio?.toFixed(2)];
    console.log(`| ${cells.join(' | ')} |`);
  }
  const list = (chosen) => chosen.map(({ name }) => name).join(', ') || 'none';
  const ratios = rows.flatMap(({ ratio }) => ratio ?? []);
  if (ratios.length) {
    const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
    const { worst } = IDIOMS[workload];
    console.log(`\nGeometric mean of the ratios: ${mean.toFixed(2)}. The worst: ${Math.max(...ratios).toFixed(1)}.`);
    console.log(`Over ${worst} times the faster peer: ${list(rows.filter(({ ratio }) => ratio > worst))}.`);
  }
  console.log(`Growing more than ${MAX_GROWTH}-fold: ${list(rows.filter(({ growth }) => growth > MAX_GROWTH))}.`);
}

/** Gives whether every case was answered as a peer answers it. */
export async function benchIdioms(workload, { engines, queries }) {
  const { open } = await import('../../../dist/node.js');
  const cases = readCases(IDIOMS[workload].folder, queries);
  const [small, large] = [await measureOwn(open, cases, 1), await measureOwn(open, cases, 10)];
  const peers = await measurePeers(cases, engines);
  const rows = cases.map(({ name }) => compare(name, small.get(name), large.get(name), peers.get(name)));
  report(workload, rows);
  return rows.every(({ problem }) => !problem);
}
