// The long run of kills: `npm run kills -- [--count N] [--seed N] [ENGINE...]`. It tests the package in dist/.

import { parseArgs } from 'node:util';
import { fail } from '../../scripts/run.js';
import { killWhileWriting } from '../support/engines/kills.js';
import { ENGINES } from '../support/engines/launch.js';

const { values, positionals } = parseArgs({
  options: { count: { type: 'string', default: '500' }, seed: { type: 'string', default: '11' } },
  allowPositionals: true,
});
const [count, seed] = [values.count, values.seed].map(Number);
const engines = positionals.length > 0 ? positionals : Object.keys(ENGINES);
if (![count, seed].every((number) => Number.isInteger(number) && number > 0)) {
  fail('--count and --seed take whole numbers from 1 up.');
}
if (!engines.every((engine) => engine in ENGINES)) fail(`The engines are ${Object.keys(ENGINES).join(', ')}.`);

for (const [index, engine] of engines.entries()) {
  const start = Date.now();
  const share = Math.ceil((count - index) / engines.length);
  const onKill = ({ kills, writes, unacknowledged }) => {
    if (kills % 10 !== 0 && kills !== share) return;
    const seconds = Math.round((Date.now() - start) / 1000);
    console.log(
      `${engine}: ${kills} of ${share} kills in ${seconds} s, ${writes} writes, ` +
        `${unacknowledged} kills between a commit and its acknowledgement`,
    );
  };
  await killWhileWriting(engine, share, { seed, onKill });
}
console.log(`${count} kills lost no acknowledged write, tore none and leaked no page.`);
