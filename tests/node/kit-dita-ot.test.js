import assert from 'node:assert/strict';
import path from 'node:path';
import { test } from 'node:test';
import { casesIn, compareCase } from '../support/dita-ot-cases.js';
import { useKitStore } from '../support/kit.js';
import { needsData, shared } from '../support/paths.js';

const kit = useKitStore();

/** The cases that differ, each with the reason. */
const DIFFERENT = {
  'conref/conref_xref': 'The first link of the source is missing from the expected result.',
  'conref/conrefbreaksxref': 'DITA-OT turns a link to `#sub/fig` into one to a figure of another topic with that id.',
  'copyto/copyto_linktarget': 'DITA-OT leaves a link to the name of a copy without text.',
  'keyref/keyword_conref': 'DITA-OT leaves a key empty whose keyword is reused content.',
};

test('the text and the link targets are those of DITA-OT', needsData('dita-ot-cases'), async (t) => {
  const folder = path.join(shared, 'data/dita-ot-cases');
  const names = casesIn(folder);
  const unexpected = [];
  for (const name of names) {
    const differences = await compareCase(kit.store, folder, name);
    if (!DIFFERENT[name]) unexpected.push(...differences.map((one) => `${name}/${one}`));
    else if (differences.length === 0) unexpected.push(`${name} is listed as different, and is equal.`);
  }
  assert.deepEqual(unexpected, []);
  assert.ok(names.length >= 50, `Only ${names.length} cases were found.`);
  t.diagnostic(`${names.filter((name) => !DIFFERENT[name]).length} of ${names.length} cases are equal.`);
});
