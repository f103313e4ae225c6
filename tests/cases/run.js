// Runs the recorded cases against the built package: `node tests/cases/run.js [--verbose] [--prune] [PREFIX...]`.
//   PREFIX     the start of the names of cases, such as `db` or `db-create`
//   --verbose  shows the known failures too
//   --prune    takes the cases that now pass off the list of known failures

import { readFileSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { open } from '../../dist/node.js';
import { KNOWN_FAILURES, known, runCase, sets } from './runner.js';

const { values: options, positionals } = parseArgs({
  options: { verbose: { type: 'boolean' }, prune: { type: 'boolean' } },
  allowPositionals: true,
});

const fixed = [];
for (const [set, all] of Object.entries(sets)) {
  const cases = all.filter(
    ({ name }) => positionals.length === 0 || positionals.some((start) => name.startsWith(start)),
  );
  let passed = 0;
  for (const each of cases) {
    const fault = await runCase(each, () => open(each.name, { storage: 'memory' }));
    const isKnown = known.has(each.name);
    if (fault && (!isKnown || options.verbose)) console.log(`${isKnown ? 'KNOWN' : 'FAIL'} ${each.name}: ${fault}`);
    if (fault && !isKnown) process.exitCode = 1;
    if (!fault && isKnown) fixed.push(each.name);
    if (!fault) passed++;
  }
  if (cases.length > 0) console.log(`${set}: ${passed} of ${cases.length} pass`);
}
if (options.prune) {
  const lines = readFileSync(KNOWN_FAILURES, 'utf8').split('\n');
  writeFileSync(KNOWN_FAILURES, lines.filter((line) => !fixed.includes(line.split(' ')[0])).join('\n'));
} else if (fixed.length > 0) {
  console.log(`These pass now. Take them off the list with --prune: ${fixed.join(', ')}`);
  process.exitCode = 1;
}
