import type { Store } from 'xylarium';

export const SAMPLE = 'sample';

const PATHS = ['woods.xml', 'guide/identify.dita', 'guide/names.dita'];

export interface Example {
  title: string;
  /** Missing if the query suits any database. */
  database?: string;
  query: string;
}

export const EXAMPLES: Example[] = [
  {
    title: 'The heaviest woods',
    database: SAMPLE,
    query: `for $wood in //wood[@density > 600]
order by number($wood/@density) descending
return <wood density="{ $wood/@density }">{ $wood/name/text() }</wood>`,
  },
  {
    title: 'Woods by use',
    database: SAMPLE,
    query: `for $use in //wood/use
group by $name := string($use)
order by $name
return $name || ': ' || string-join($use/../name, ', ')`,
  },
  {
    title: 'Follow links between documents',
    database: SAMPLE,
    query: `for $link in //xref
let $wood := //wood[@id = substring-after($link/@href, '#')]
return db:path($link) || ' links to ' || $wood/species`,
  },
  {
    title: 'Count elements by name',
    query: `for $element in //*
group by $name := name($element)
order by count($element) descending, $name
return $name || ' ' || count($element)`,
  },
];

/** A store without databases gets the sample, all of it or nothing. */
export async function addSampleIfEmpty(store: Store): Promise<void> {
  if ((await store.list()).length > 0) return;
  const entries = await Promise.all(PATHS.map(async (path) => ({ path, content: await fetch(`sample/${path}`) })));
  await store.transaction(async (tx) => (await tx.create(SAMPLE)).putAll(entries));
}
