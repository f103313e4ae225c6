// The workbench's editor and results.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { useChromium } from '../support/fixture.js';
import { Workbench } from '../support/workbench.js';

const chromium = useChromium();

test('a first visit shows a result, and every example runs with one click', async (t) => {
  const bench = await Workbench.visit(t, chromium);
  await bench.has(bench.result, /1250\s*African blackwood\s*Dalbergia melanoxylon\s*Africa/);
  const expected = {
    'Group and count': '<use name="bows" woods="2">Shagbark hickory, Yew</use>',
    'Maps and arrays': /mean density:\s*1060/,
    'See an index at work': 'use the attribute index for the xs:string "yew"',
    'Search with a typo': '<mark>moisture</mark>',
    'Follow links': /What a label says\s*vouchers.dita/,
    'Make a page with XSLT': /characters in/,
    'Change a document': 'There are now 3 loans.',
    'Run jobs in parallel': '9004500500',
    'Make 100,000 items': '1–100 of 100,000',
    'Filter and sort': 'Buxus sempervirens',
  };
  const offered = await bench.page.locator('.examples button').allTextContents();
  assert.deepEqual(offered.toSorted(), Object.keys(expected).toSorted());
  for (const [title, text] of Object.entries(expected)) {
    await bench.press(title);
    await bench.has(bench.result, text);
  }

  await t.test('the text, the history and the data outlast a reload, and nothing runs unasked', async () => {
    await bench.write('count(//loan) (: a draft :)');
    await bench.page.reload();
    await bench.sees('Run a query, or pick an example.');
    await bench.press('Run');
    await bench.has(bench.role('group', 'Result as text'), /^3$/);
    await bench.press('History');
    await bench.role('searchbox', 'Filter the history').fill('fuzzy');
    await bench.press(/moistire/);
    await bench.has(bench.role('textbox', 'Query'), 'using fuzzy');
    assert.equal(await bench.role('combobox', 'Database').inputValue(), 'handbook');
    await bench.write('a draft');
    await bench.press('Group and count');
    await bench.has(bench.result, 'Shagbark hickory, Yew');
    await bench.press('History');
    await bench.role('button', /^a draft.*not run$/).waitFor();
    await bench.role('button', /moistire.*handbook$/).waitFor();
  });
});

test('the editor', async (t) => {
  const bench = await Workbench.visit(t, chromium);
  const { page } = bench;
  const marked = page.locator('.cm-lintRange-error');
  await bench.ended();

  await t.test('marks an error while it is typed, without running the query', async () => {
    await bench.write(`db:drop('handbook'),\nupdate:output('😀😀' || $nothing)`);
    await bench.has(marked, /^\$nothing$/);
    await marked.hover();
    await bench.sees('The variable $nothing is not declared.');
    await bench.write(`db:drop('handbook')`);
    await marked.waitFor({ state: 'detached' });
    await bench.write('1 + (');
    await marked.waitFor();
    assert.deepEqual(await bench.items('db:list()'), ['handbook', 'woods']);
  });

  await t.test('marks the place of an error at run time, and keeps the items before it', async () => {
    await bench.run(`for $text in ('17', 'x')\nreturn xs:integer(trace($text, 'seen'))`);
    await bench.has(bench.result.getByRole('alert'), /FORG0001.*line 2, column 8/);
    await bench.has(marked, /^xs:integer$/);
    await bench.has(bench.role('group', 'Result as text'), /^17$/);
    await bench.sees(/seen.*"?x/, bench.result);
  });

  await t.test('completes functions, keywords, variables and stored names', async () => {
    const completed = async (before, typed, option) => {
      await bench.write(before);
      await page.keyboard.type(typed);
      await bench.role('option', option).click();
      return (await bench.role('textbox', 'Query').textContent()).slice(before.length);
    };
    assert.equal(await completed('', 'string-jo', /^string-join.*\$separator/), 'string-join()');
    assert.equal(await completed('', 'db:list-d', /db:list-details/), 'db:list-details()');
    assert.equal(await completed('', 'typesw', /typeswitch/), 'typeswitch');
    assert.equal(await completed('() ', 'otherw', /otherwise/), 'otherwise');
    assert.equal(await completed('', 'items-a', /^items-at.*\$at/), 'items-at()');
    assert.equal(await completed('declare record local:point(x, y); ', 'local:p', /point/), 'local:point()');
    assert.equal(await completed('let $weight := 1 return ', '$w', /weight/), '$weight');
    assert.equal(await completed('//wood/', 'spe', /species.*20 elements/), 'species');
    assert.equal(await completed('//wood/', '@de', /density/), '@density');
    assert.equal(await completed('declare function local:half($n) { $n }; ', 'local:h', /half/), 'local:half()');
  });

  await t.test('tells keywords from names, and constructors from comparisons', async () => {
    const keywords = async (query) => {
      await bench.write(query);
      return bench.role('textbox', 'Query').evaluate((editor) => {
        const spans = [...editor.querySelectorAll('span')].filter((span) => span.children.length === 0);
        const colour = (span) => getComputedStyle(span).color;
        return spans.filter((span) => colour(span) === colour(spans[0])).map((span) => span.textContent);
      });
    };
    assert.deepEqual(
      await keywords(`for $a in //for[1 <b] (: (: :) if :) return <p q="{ 1 }">it's { return }</p> div 2`),
      ['for', 'in', 'return', 'div'],
    );
    assert.deepEqual(
      await keywords("for member $m in //member while 0xF_F return fn { `it's {{ if { $m div 2 }` otherwise (#key) }"),
      ['for', 'member', 'in', 'while', 'return', 'fn', 'div', 'otherwise'],
    );
  });

  await t.test('stops an endless query, whose plan then shows without another run', async () => {
    await bench.write('declare function local:loop($n) { local:loop($n + 1) }; local:loop(0)');
    await bench.keys('ControlOrMeta+Enter');
    await bench.sees('Running…');
    await bench.press('Stop');
    await bench.sees(/^Stopped after/);
    await bench.tab('Plan');
    await bench.has(page.locator('pre.plan'), 'local:loop');
    assert.deepEqual(await bench.items('6 * 7'), ['42']);
  });
});

test('the results', async (t) => {
  const bench = await Workbench.visit(t, chromium);
  const { page, result } = bench;
  const elements = () => result.locator('*').count();
  await bench.ended();

  await t.test('reach the last of 100,000 items in each form, with few elements in the page', async () => {
    await bench.run('(1 to 100000) ! <n v="{ . }"><half>{ . div 2 }</half></n>');
    await bench.sees('100,000 items in');
    await bench.press('Last page');
    await bench.has(result, /<n v="100000">\s+<half>50000<\/half>/);
    await bench.tab('Table');
    await bench.role('spinbutton', 'Page').fill('501');
    await bench.keys('Enter');
    await bench.role('row', '50,001 50001 25000.5').waitFor();
    await bench.tab('Tree');
    await bench.role('tree', 'Result as tree').focus();
    await bench.keys('End', 'ArrowRight');
    await bench.role('treeitem', '<half>50000</half>').waitFor();
    assert.ok((await elements()) < 5000);
  });

  await t.test('page one huge item, and lose none of it', async () => {
    await bench.run('<all>{ (1 to 100000) ! <n>{ . }</n> }</all>');
    await bench.press('Last page');
    await bench.has(result, /<n>100000<\/n>\s*<\/all>/);
    await bench.tab('Table');
    await bench.sees('1–100 of 100,000');
    await bench.tab('Tree');
    await bench.role('tree', 'Result as tree').focus();
    await bench.keys('End');
    await bench.role('treeitem', '<n>100000</n>').waitFor();
    assert.ok((await elements()) < 10_000);

    const [first] = await bench.items(`'a' || string-join((1 to 8000) ! '😀')`);
    await bench.press('Next page');
    const second = await page.locator('.result-text pre').textContent();
    assert.ok(first.isWellFormed());
    assert.equal(first + second, `a${'😀'.repeat(8000)}`);
  });

  await t.test('show each kind of item, and indent no mixed content', async () => {
    const query = `<a x="1>2"><!--<c>--><p>a <b>b</b></p><q><i>c</i>&#32;<i>d</i></q></a>, <a b="c"/>/@b, false(), 0, '',
      map { 'k': [1, 'x"'] }, xs:double('-INF'), xs:hexBinary('4869'), 12345678901234567890`;
    assert.deepEqual(await bench.items(query), [
      '<a x="1&gt;2">\n  <!--<c>-->\n  <p>a <b>b</b></p>\n  <q><i>c</i> <i>d</i></q>\n</a>',
      ...['b="c"', 'false', '0', '', 'map { "k": [1, "x"""] }', '-INF', 'SGk=', '12345678901234567890'],
    ]);
    assert.deepEqual(await bench.items(`declare option output:method 'json'; map { 'a': 1 }`), ['{"a":1}']);
    await bench.run('1 div 3');
    await bench.sees('Long decimals may be rounded.');
    await bench.role('checkbox', 'Serialize').check();
    assert.deepEqual(await bench.items('1 div 3, count#1'), ['0.333333333333333333\nfn:count#1']);
    await bench.role('checkbox', 'Serialize').uncheck();
  });

  await t.test('are saved as CSV that holds no formula', async () => {
    await bench.run(`<r n="-1.5"><t>=1+1</t></r>, <r n="@x"><t>a, "b"&#10;é</t></r>`);
    await bench.press('Save the result');
    const file = await bench.downloaded(() => bench.role('menuitem', 'Download as CSV').click());
    assert.equal(readFileSync(file, 'utf8'), `\ufeff'@n,t\r\n-1.5,'=1+1\r\n'@x,"a, ""b""\né"\r\n`);
  });
});
