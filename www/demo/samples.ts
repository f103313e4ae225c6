import type { Store } from 'xylarium/full';
import { suffixOf } from './ui/format.js';

/** The build gathers the folder `sample` in this file: the texts by database and path. */
const SAMPLE_FILE = 'sample.json';

/** Adds the sample databases that are missing, all or none. Gives their names. */
export async function addSamples(store: Store, only?: string): Promise<string[]> {
  const response = await fetch(SAMPLE_FILE);
  if (!response.ok) throw new Error(`The samples did not load: HTTP status ${response.status}.`);
  const samples = (await response.json()) as Record<string, Record<string, string>>;
  return store.transaction(async (tx) => {
    const present = await tx.list();
    const missing = Object.keys(samples).filter((name) => !present.includes(name) && name === (only ?? name));
    for (const name of missing) {
      const database = await tx.create(name, { ftindex: true });
      await database.putAll(
        Object.entries(samples[name]!).map(([path, content]) => ({
          path,
          content,
          parser: suffixOf(path) === 'svg' ? 'raw' : 'xml',
        })),
      );
    }
    return missing;
  });
}
