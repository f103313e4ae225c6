// XSLT in Chromium: its stacks, and the workbench.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { useChromium } from '../support/fixture.js';
import { Workbench } from '../support/workbench.js';

const chromium = useChromium();
const sheet = (body) =>
  `<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:f="urn:f">${body}</xsl:stylesheet>`;

test('templates and functions nest 2,000 deep among other instructions, and endless ones end with an error', async () => {
  const stylesheet = sheet(`<xsl:output method="text"/><xsl:param name="n"/>
    <xsl:template match="/"><xsl:apply-templates select="$n"/>,<xsl:value-of select="f:count($n)"/></xsl:template>
    <xsl:template match=".[. = 0]">0</xsl:template>
    <xsl:template match=".[. != 0]">
      <xsl:variable name="rest"><e><xsl:choose><xsl:when test="true()"><xsl:for-each select=". - 1"><i><xsl:if test="true()">
        <xsl:apply-templates select="."/>
      </xsl:if></i></xsl:for-each></xsl:when></xsl:choose></e></xsl:variable>
      <xsl:value-of select="$rest + 1"/>
    </xsl:template>
    <xsl:function name="f:count"><xsl:param name="n"/><xsl:sequence select="if ($n = 0) then 0 else 1 + f:count($n - 1)"/></xsl:function>`);
  const page = await chromium.tab();
  const outcomes = await page.evaluate(async (stylesheet) => {
    const store = await (await import('/dist/full.js')).open('deep', { storage: 'memory' });
    const run = (n) => store.transform(stylesheet, { source: '<a/>', params: { n } });
    const outcomes = [(await run(2000)).output, await run(-1).catch(({ code }) => code), (await run(1)).output];
    await store.close();
    return outcomes;
  }, stylesheet);
  await page.close();
  assert.deepEqual(outcomes, ['2000,2000', 'XPDY0130', '1,1']);
});

test('the workbench runs a stylesheet, shows it in a sandbox and marks its errors', async (t) => {
  const bench = await Workbench.visit(t, chromium);
  await bench.ended();
  const preview = bench.page.frameLocator('iframe[title="Preview"]');
  await bench.press('Make a page with XSLT');
  await bench.has(preview.getByRole('listitem').first(), 'Balsa, Ochroma pyramidale');
  assert.match(await preview.getByRole('heading').first().getAttribute('style'), /sienna/);
  assert.equal(await bench.page.locator('iframe[title="Preview"]').getAttribute('sandbox'), '');

  await bench.role('textbox', 'Source document').fill('loans.xml');
  await bench.write(sheet('<xsl:template match="/"><h1><xsl:value-of select="name(*)"/></h1></xsl:template>'));
  await bench.press('Run');
  await bench.has(preview.getByRole('heading'), 'loans');

  await bench.write(sheet('<xsl:template match="/"><xsl:value-of select="$none"/></xsl:template>'));
  await bench.has(bench.page.locator('.cm-lintRange-error'), '<xsl:value-of');
});
