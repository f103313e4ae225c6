import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { open } from '../../dist/node.js';
import { known, runCase, sets } from '../cases/runner.js';

for (const [set, cases] of Object.entries(sets)) {
  describe(`cases recorded from BaseX: ${set}`, () => {
    for (const each of cases) {
      test(each.name, { timeout: 60_000 }, async () => {
        const fault = await runCase(each, () => open(each.name, { storage: 'memory' }));
        if (known.has(each.name)) assert.ok(fault, 'It passes now: take it off the list of known failures.');
        else assert.equal(fault, undefined);
      });
    }
  });
}
