import { xq } from 'xylarium/full';
import { type Route, go } from '../routes.js';
import { button, empty } from '../ui/controls.js';
import { databaseSelect } from '../ui/database-select.js';
import { fill, h } from '../ui/dom.js';
import { bytes, counted, number, oneLine } from '../ui/format.js';
import { attempt } from '../ui/notices.js';
import type { Panel, Summary, Workspace } from '../workspace.js';
import { Diagram } from './diagram.js';
import { PathNode, type Values } from './paths.js';

function statistics({ name, count, range, frequent }: Values): HTMLElement {
  const rows = frequent.map(({ value, count: times }) => {
    const row = h('li', '', h('span', 'label', oneLine(value, 80)), h('span', 'muted', number(times)));
    row.style.setProperty('--share', `${(100 * times) / count}%`);
    return row;
  });
  const caption = [number(count), range && `from ${range}`].filter(Boolean).join(', ');
  return h('section', 'values', h('h4', '', h('code', '', name), h('span', 'muted', caption)), h('ul', '', ...rows));
}

export class StructurePanel implements Panel {
  readonly element: HTMLElement;
  readonly #workspace: Workspace;
  readonly #status = h('span', 'status');
  readonly #body = h('div', 'structure');
  readonly #details = h('aside', { class: 'details', 'aria-label': 'The chosen path', tabindex: 0 });
  #drawn?: { summary?: Summary; diagram?: Diagram };

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.element = h('div', 'fill', h('div', 'bar', databaseSelect(workspace), this.#status), this.#body);
  }

  async show({ database }: Route, shown: AbortSignal): Promise<void> {
    const { databases, current } = this.#workspace;
    if (database) await this.#workspace.choose(database);
    if (shown.aborted) return;
    if (current.value !== (database ?? '')) return go({ view: 'structure', database: current.value }, 'replace');
    current.watch((name) => name !== (database ?? '') && go({ view: 'structure', database: name }), shown);
    databases.watch(() => attempt(() => this.#draw()), shown);
  }

  async #draw(): Promise<void> {
    const { store, databases, current } = this.#workspace;
    const summary = databases.value.find(({ name }) => name === current.value);
    const before = this.#drawn;
    if (before && JSON.stringify(before.summary) === JSON.stringify(summary)) return;
    const drawn: typeof before = (this.#drawn = { summary });
    this.#status.textContent = '';
    if (!summary) return fill(this.#body, empty('Choose a database to see its structure.'));

    const { name } = summary;
    const [facets, info] = await Promise.all([store.serialize(xq`index:facets(${name})`), store.database(name).info()]);
    if (this.#drawn !== drawn) return;
    const amounts = [counted(info.documents, 'document'), counted(info.nodes, 'node'), bytes(info.size)];
    this.#status.textContent = amounts.join(' · ');
    const root = PathNode.of(facets);
    if (!root?.children.length) return fill(this.#body, empty('This database has no documents.'));
    drawn.diagram = new Diagram(
      root,
      (node) => this.#describe(node),
      before?.summary?.name === name ? before.diagram : undefined,
    );
    fill(this.#body, drawn.diagram.element, this.#details);
    drawn.diagram.reveal();
  }

  #describe(node: PathNode): void {
    fill(
      this.#details,
      h('h3', 'path', node.path || '/'),
      h('p', 'muted', counted(node.count, node.isAttribute ? 'attribute' : node.path ? 'element' : 'document')),
      node.path && button('Query this path', () => this.#query(node)),
      ...node.values.map(statistics),
    );
  }

  /** The summary has no namespaces, so a path that finds nothing as it is written gets wildcards. */
  async #query({ path, count }: PathNode): Promise<void> {
    const { store, current } = this.#workspace;
    const [found] = path.includes(':') ? [] : await store.query(`count(${path})`, { database: current.value });
    this.#workspace.propose({ text: found === count ? path : path.replace(/\/(@?)(?:[^/:]+:)?/g, '/$1*:') });
  }
}
