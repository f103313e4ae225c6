import { describe, test } from 'node:test';
import * as xylarium from '../../dist/node.js';
import { cases, runCase } from '../support/cases/index.js';
import { scratch } from '../support/paths.js';

const MODES = {
  'in a directory': {},
  'in a directory, running again after a miss': { suspend: false },
  'in memory': { storage: 'memory' },
};

for (const [mode, options] of Object.entries(MODES)) {
  describe(mode, () => {
    for (const title of Object.keys(cases)) {
      test(title, { timeout: 120_000 }, () => runCase(title, xylarium, scratch(), options));
    }
  });
}
