import type { Form } from './results/results.js';
import type { Proposal } from './workspace.js';

export interface Example extends Proposal {
  title: string;
  /** A sample database. Without one, the query suits any. */
  database?: string;
  form: Form;
}

export const EXAMPLES: Example[] = [
  {
    title: 'Filter and sort',
    database: 'woods',
    form: 'table',
    text: `(: The heavy woods of the collection, and where they grow :)
for $wood in //wood[@density > 600]
let $region := //region[@id = $wood/@region]
order by number($wood/@density) descending
return <wood density="{ $wood/@density }">{
  $wood/name, $wood/species,
  <region>{ string($region/name) }</region>,
  $wood/use
}</wood>`,
  },
  {
    title: 'Group and count',
    database: 'woods',
    form: 'text',
    text: `for $use in //wood/use
group by $name := string($use)
order by count($use) descending, $name
return <use name="{ $name }" woods="{ count($use) }">{
  string-join(sort($use/../name), ', ')
}</use>`,
  },
  {
    title: 'Maps and arrays',
    database: 'woods',
    form: 'tree',
    text: `map:merge(
  for $region in //region
  let $woods := //wood[@region = $region/@id]
  return map:entry(string($region/name), map {
    'mean density': round(avg($woods/@density)),
    'woods': array { $woods/name/string() }
  })
)`,
  },
  {
    title: 'See an index at work',
    database: 'woods',
    form: 'plan',
    text: `(: The plan names the index that answers the predicate. :)
//wood[@id = 'yew']/species/string()`,
  },
  {
    title: 'Search with a typo',
    database: 'handbook',
    form: 'text',
    text: `ft:mark(//p[text() contains text 'moistire' using fuzzy])`,
  },
  {
    title: 'Follow links',
    database: 'handbook',
    form: 'table',
    text: `for $link in //(xref | link)[@href or @keyref]
order by db:path($link)
return <link>
  <from>{ string(root($link)/*/title) }</from>
  <to>{ string($link/(@href, @keyref)) }</to>
</link>`,
  },
  {
    title: 'Make a page with XSLT',
    database: 'woods',
    source: 'woods.xml',
    form: 'preview',
    text: `<xsl:stylesheet version="3.0" expand-text="yes"
    xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="woods">
    <html>
      <head><style xsl:expand-text="no">h2 { color: sienna }</style></head>
      <body>
        <xsl:for-each-group select="wood" group-by="@group">
          <h2>{current-grouping-key()}</h2>
          <ul><xsl:apply-templates select="current-group()"/></ul>
        </xsl:for-each-group>
      </body>
    </html>
  </xsl:template>
  <xsl:template match="wood">
    <li>{name}, <i>{species}</i></li>
  </xsl:template>
</xsl:stylesheet>`,
  },
  {
    title: 'Change a document',
    database: 'woods',
    form: 'text',
    text: `(: The update is one commit. Reload the page, and it is still there. :)
let $loans := db:get('woods', 'loans.xml')/loans
let $loan := <loan wood="yew" since="{ current-date() }">Study room</loan>
return (
  insert node $loan into $loans,
  update:output('There are now ' || count($loans/loan) + 1 || ' loans.')
)`,
  },
  {
    title: 'Run jobs in parallel',
    form: 'text',
    text: `let $ids :=
  for $n in (1000, 2000, 3000)
  return jobs:eval('sum((1 to $n) ! (. * .))', map { 'n': $n }, map { 'cache': true() })
for $id in $ids
return (jobs:wait($id), jobs:result($id))`,
  },
  {
    title: 'Make 100,000 items',
    form: 'table',
    text: `for $n in 1 to 100000
return <row n="{ $n }" square="{ $n * $n }" even="{ $n mod 2 = 0 }"/>`,
  },
];
