// Sources on three real manuals. A short run edits a sample of their files, and `--long` every one.

import assert from 'node:assert/strict';
import path from 'node:path';
import { describe, test } from 'node:test';
import { open } from '../../dist/node.js';
import { needsData, shared } from '../support/paths.js';
import { readFiles } from '../support/remotes.js';
import { seeded } from '../support/replicas.js';

const filesOf = (set, pattern) =>
  Object.entries(readFiles(path.join(shared, 'data', set))).filter(([file]) => pattern.test(file));

const MANUALS = [
  { set: 'dita-oxygen', options: {}, sample: 60 },
  { set: 'dita-ot-docs', options: { dtd: true, catfile: 'dtd/catalog.xml' }, sample: 25 },
  { set: 'docbook-gnucash', options: { dtd: true, catfile: 'catalog.xml' }, sample: 6 },
];

/** Each changes the element `$e`, or the text `$t`. None makes an element that lacks the defaults of its DTD. */
const EDITS = [
  `insert node attribute { 'n' || $n } { '"é&amp;<' } into $e`,
  `insert node <new a="1">x &lt; y&#10;→</new> as first into $e`,
  `insert node <n:new xmlns:n="urn:new"/> after $t`,
  `insert node (comment { 'c' }, <?pi x?>, ']]>') into $e`,
  `delete node $e[parent::*]`,
  `delete node $t`,
  `replace value of node $t with substring($t, 1, $n mod 40) || ' new ' || substring($t, $n mod 40 + 3)`,
  `replace node $t with (substring($t, 1, $n mod 20), <wrap>{ substring($t, $n mod 20 + 1) }</wrap>)`,
  `$e[parent::*] ! (rename node . as 'renamed')`,
  `$e[parent::*] ! (replace node . with <wrap>{ . }</wrap>)`,
  `$e[parent::*] ! (delete node ., insert node . as first into ..)`,
];

/** The book needs DocBook's DTD only for the names of characters, so this one gives each a text of its own. */
function withDocBook(files) {
  const text = files.map(([, bytes]) => bytes).join();
  const names = new Set(Array.from(text.matchAll(/&(\w+);/g), ([, name]) => name));
  const lacking = [...names].filter(
    (name) => !/^(lt|gt|amp|quot|apos)$/.test(name) && !new RegExp(`ENTITY\\s+${name}\\s`).test(text),
  );
  const entry = '<public publicId="-//OASIS//DTD DocBook XML V4.5//EN" uri="characters.dtd"/>';
  return [
    ...files,
    ['characters.dtd', lacking.map((name) => `<!ENTITY ${name} "(${name})">`).join('')],
    ['catalog.xml', `<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">${entry}</catalog>`],
  ];
}

const linesOf = (bytes) => Buffer.from(bytes).toString().split('\n');

for (const { set, options, sample } of MANUALS) {
  describe(set, needsData(set, 'dita-dtd'), () => {
    test('comes back identical, and edited only where it was edited', async (t) => {
      const store = await open(set, { storage: 'memory' });
      t.after(() => store.close());
      const isDita = set.startsWith('dita');
      const support = isDita
        ? filesOf('dita-dtd', /\.(dtd|ent|mod|xml)$/).map(([file, bytes]) => [`dtd/${file}`, bytes])
        : withDocBook(filesOf(set, /./));
      await store.transaction(async ({ files }) => {
        for (const [file, bytes] of options.dtd ? support : []) await files.put(file, bytes);
      });
      const files = filesOf(set, /\.(dita|ditamap|docbook)$/);
      const [db, reread] = [
        await store.create('d', { sources: true, ...options }),
        await store.create('reread', options),
      ];
      await db.putAll(files.map(([path, content]) => ({ path, content })));
      for (const [file, bytes] of files) assert.ok(bytes.equals(await db.getSource(file)), file);

      const random = seeded(17);
      const step = process.env.XYLARIUM_LONG ? 1 : Math.ceil(files.length / sample);
      for (const [file, bytes] of files.filter(([file], at) => at % step === 0 || file === 'index.docbook')) {
        const run = (query, n = 0) =>
          store.query(`declare variable $n := ${n}; let $d := db:get('d', $file) return ${query}`, {
            bindings: { file },
          });
        const before = linesOf(bytes);
        const changedLines = async () => linesOf(await db.getSource(file)).filter((line, at) => line !== before[at]);
        const [id] = await run(`$d/*/@id/string()`);
        await run(
          id ? `replace value of node $d/*/@id with 'changed'` : `insert node attribute id { 'changed' } into $d/*`,
        );
        assert.deepEqual(
          (await changedLines()).map((line) => /id=.changed/.test(line)),
          [true],
          file,
        );

        for (let round = 0; round < 5; round++) {
          const choose = `let $e := $d//*, $t := $d//text(), $e := $e[$n mod count($e) + 1], $t := $t[$n mod max((count($t), 1)) + 1]`;
          await run(`${choose} where $t return ${EDITS[random(EDITS.length)]}`, random(1e6));
        }
        const source = await db.getSource(file);
        await reread.put(file, source);
        const shape = (root) =>
          `${root}//node() ! (node-name(), count(ancestor::*), string(.[not(*)]), sort(@* ! (name() || '=' || .)))`;
        assert.deepEqual(await run(`deep-equal(${shape('$d')}, ${shape(`db:get('reread', $file)`)})`), [true], file);
        // A file that was written anew would have lost its declaration, or the line break after it.
        assert.equal(linesOf(source)[0].slice(0, 38), before[0].slice(0, 38), file);
      }
    });
  });
}
