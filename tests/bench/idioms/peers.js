// Times the cases on BaseX and Saxon-HE, at ten times their size.

import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { needPeers } from '../../../scripts/setup.js';
import { root, scratch } from '../../support/paths.js';
import { CAP } from './cases.js';
import { DATA } from './data.js';

const SAXON_PROLOG = ['map', 'array', 'math']
  .map((prefix) => `declare namespace ${prefix} = 'http://www.w3.org/2005/xpath-functions/${prefix}';`)
  .join('');

/** The file or folder that a peer imports, or the query that makes the databases. */
function inputOf(folder, db, size) {
  if (!db) return '';
  const root = path.join(folder, `${db}-${size}`);
  const only = path.join(root, 'a.xml');
  if (!existsSync(root)) {
    const { documents, query } = DATA[db](size);
    if (query) return query;
    for (const { path: name, content } of documents) {
      mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
      writeFileSync(path.join(root, name), content);
    }
  }
  return existsSync(only) ? only : root;
}

function jobsOf({ name, size, textFor, suitsSaxon, db, check }, folder) {
  const job = (engine, text) => [name, engine, db, inputOf(folder, db, size * 10), text, check];
  const forSaxon = textFor(size * 10, db && ' declare variable $ctx external;').replaceAll("db:open('shop')", '$$ctx');
  return [job('basex', textFor(size * 10)), ...(suitsSaxon ? [job('saxon', SAXON_PROLOG + forSaxon)] : [])];
}

/** Gives `{ basex, saxon }` by name, each as `{ ms, result }`. A run past the cap ends the JVM, and a new one goes on. */
export async function measurePeers(cases, engines) {
  const folder = scratch();
  const jobs = cases.flatMap((it) => jobsOf(it, folder)).filter(([, engine]) => engines.includes(engine));
  const results = new Map(cases.map(({ name }) => [name, {}]));
  const list = path.join(folder, 'jobs.tsv');
  while (jobs.length) {
    writeFileSync(
      list,
      jobs.map((job) => job.map((field) => Buffer.from(field).toString('base64')).join('\t')).join('\n'),
    );
    const options = ['-Xmx2g', '-Xms768m', '-XX:+UseSerialGC', '-cp', needPeers()];
    const java = spawn(
      'java',
      [...options, path.join(root, 'tests/bench/idioms/Peer.java'), list, folder, String(CAP)],
      {
        env: { ...process.env, HOME: folder },
        stdio: ['ignore', 'pipe', 'inherit'],
      },
    );
    const before = jobs.length;
    for await (const line of createInterface(java.stdout)) {
      const [name, engine, ms, result] = line.split('\t');
      if (result === undefined) continue;
      results.get(name)[engine] = { ms: Number(ms), result: Buffer.from(result, 'base64').toString() };
      jobs.shift();
    }
    if (jobs.length === before) throw new Error('The JVM of the peers gave no result.');
  }
  return results;
}
