// Runs a W3C suite: `npm run conformance -- [--package [--no-build]] [OPTION...] [FILTER...]`. See docs/conformance.md.

import { run } from './run.js';
import { needRust } from './setup.js';

const args = process.argv.slice(2);
// These always run on the package.
const isValidation = ['validation', 'xsd', 'relaxng', 'xmlconf'].includes(args[args.indexOf('--suite') + 1] ?? '');
if ((isValidation || args.includes('--package')) && !args.includes('--no-build')) {
  run(process.execPath, ['scripts/build.js']);
}
const forRunner = args.filter((arg) => arg !== '--no-build');
if (isValidation) {
  run(process.execPath, ['tests/conformance/validation/main.js', ...forRunner]);
} else {
  needRust();
  // Without `-p`, dependencies have the features that they have in the tests, and are not built again.
  run('cargo', ['run', '--profile', 'quick', '--bin', 'conformance', '--', ...forRunner]);
}
