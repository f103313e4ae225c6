import type { Workspace } from '../workspace.js';
import { fill, h } from './dom.js';

/** Shows and sets the current database. */
export function databaseSelect({ databases, current }: Workspace): HTMLElement {
  const select = h('select', { 'aria-label': 'Database' });
  select.onchange = () => (current.value = select.value);
  const update = () => {
    fill(select, new Option('No database', ''), ...databases.value.map(({ name }) => new Option(name, name)));
    select.value = current.value;
  };
  databases.watch(update);
  current.watch(update);
  return select;
}
