// The frame of the page: the tabs of the views, and the side bar.

import { EXAMPLES, type Example } from './examples.js';
import { Explorer } from './explorer/explorer.js';
import { backupsPanel } from './panels/backups.js';
import { busPanel } from './panels/bus.js';
import { ConsolePanel } from './panels/console.js';
import { JobsPanel } from './panels/jobs.js';
import { LogPanel } from './panels/log.js';
import { QueryPanel } from './panels/query.js';
import { ResourcePanel } from './panels/resource.js';
import { StoragePanel } from './panels/storage.js';
import { StructurePanel } from './panels/structure.js';
import { SyncPanel } from './panels/sync.js';
import { ReaderPanel } from './reader/reader.js';
import { type Route, VIEWS, type View, go, route } from './routes.js';
import { addSamples } from './samples.js';
import { button, iconButton } from './ui/controls.js';
import { fill, h } from './ui/dom.js';
import { attempt } from './ui/notices.js';
import { splitter } from './ui/splitter.js';
import { Tabs } from './ui/tabs.js';
import type { Panel, Workspace } from './workspace.js';

const PANELS: Record<View, (workspace: Workspace) => Panel> = {
  query: (workspace) => new QueryPanel(workspace),
  resource: (workspace) => new ResourcePanel(workspace),
  structure: (workspace) => new StructurePanel(workspace),
  reader: (workspace) => new ReaderPanel(workspace),
  console: (workspace) => new ConsolePanel(workspace),
  jobs: (workspace) => new JobsPanel(workspace),
  bus: busPanel,
  log: (workspace) => new LogPanel(workspace),
  storage: (workspace) => new StoragePanel(workspace),
  backups: backupsPanel,
  sync: (workspace) => new SyncPanel(workspace),
};

function examples(workspace: Workspace): HTMLElement {
  const run = async ({ database, text, form, source }: Example) => {
    if (database && !workspace.has(database)) await addSamples(workspace.store, database);
    if (database) await workspace.choose(database);
    workspace.propose({ text, form, source });
  };
  const items = EXAMPLES.map((example) =>
    h(
      'li',
      '',
      button(example.title, () => run(example), {}, 'run'),
    ),
  );
  return h(
    'details',
    { class: 'examples', open: true },
    h('summary', 'heading', h('h2', '', 'Examples')),
    h('ul', '', ...items),
  );
}

/** On a narrow screen the side bar takes the place of the view, until something in it is chosen. */
function sidebarButton(): HTMLElement {
  const set = (open: boolean) => {
    document.body.classList.toggle('sidebar-open', open);
    toggle.setAttribute('aria-expanded', String(open));
  };
  const toggle = iconButton('menu', 'Databases and examples', () => set(toggle.ariaExpanded !== 'true'));
  toggle.classList.add('narrow-only');
  route.watch(() => set(false));
  return toggle;
}

export function showShell(workspace: Workspace, header: HTMLElement, body: HTMLElement): void {
  const panels = new Map<View, Panel>();
  /** A tab leads back to what its view last showed. */
  const visited = new Map<View, Route>();
  const tabs = new Tabs<View>('Views', VIEWS, (view) => go((view === 'reader' && visited.get(view)) || { view }));
  const sidebar = h(
    'nav',
    { class: 'sidebar', 'aria-label': 'Databases and examples' },
    new Explorer(workspace).element,
    examples(workspace),
  );
  header.prepend(sidebarButton());
  header.querySelector('h1')!.after(tabs.list);
  fill(body, sidebar, splitter('sidebar', sidebar, 'width'), h('main', 'fill', ...tabs.panels));

  let shown = new AbortController();
  route.watch((now) => {
    shown.abort();
    const { signal } = (shown = new AbortController());
    visited.set(now.view, now);
    document.body.dataset.view = now.view;
    document.title = `${now.path ?? VIEWS[now.view]} · Xylarium`;
    const holder = tabs.select(now.view);
    attempt(() => {
      const panel = panels.get(now.view) ?? PANELS[now.view](workspace);
      panels.set(now.view, panel);
      if (!holder.hasChildNodes()) holder.append(panel.element);
      return panel.show?.(now, signal);
    });
  });
}
