// What can be done to a database, a folder or a resource.

import { xq } from 'xylarium/full';
import { importChosen } from '../import/start.js';
import { parserFor } from '../import/kinds.js';
import { go, route } from '../routes.js';
import { checkbox, field, textInput } from '../ui/controls.js';
import { ask, askName, confirmLoss } from '../ui/dialogs.js';
import { baseName, counted } from '../ui/format.js';
import type { MenuItem } from '../ui/menu.js';
import { notify } from '../ui/notices.js';
import { download } from '../ui/transfer.js';
import { FILE_AREA, type Workspace } from '../workspace.js';
import type { Entry } from './entries.js';

type Place = Omit<Entry, 'name' | 'children'>;

/** The engine would replace a database of that name. */
function refuseTaken(names: string[], name: string): void {
  if (names.includes(name)) throw new Error(`There is a database named “${name}” already.`);
}

export function createDatabase(workspace: Workspace): Promise<boolean> {
  const name = textInput({ required: true });
  const fullText = checkbox('Full-text index', false);
  const action = async () => {
    await workspace.store.transaction(async (tx) => {
      refuseTaken(await tx.list(), name.value.trim());
      await tx.create(name.value.trim(), { ftindex: fullText.input.checked });
    });
    await workspace.choose(name.value.trim());
  };
  return ask({ title: 'New database', verb: 'Create', content: [field('Name', name), fullText.element], action });
}

function createResource({ store }: Workspace, { database, path: folder }: Place): Promise<boolean> {
  return askName('New resource', 'Path', `${folder && `${folder}/`}new.xml`, 'Create', async (typed) => {
    const path = typed.split(/[/\\]/).filter(Boolean).join('/');
    const parser = parserFor(path) === 'xml' ? 'xml' : 'raw';
    const content = parser === 'xml' ? '<root/>' : '';
    await store.transaction(async (tx) => {
      const resources = database === FILE_AREA ? tx.files : tx.database(database);
      if ((await resources.list(path)).length > 0) throw new Error(`The path “${path}” is taken.`);
      await resources.put(path, content, database === FILE_AREA ? {} : { parser, addarchives: false });
    });
    go({ view: 'resource', database, path });
  });
}

async function move(workspace: Workspace, { kind, database, path }: Place, to: string): Promise<void> {
  if (kind === 'database') {
    await workspace.store.transaction(async (tx) => {
      refuseTaken(await tx.list(), to);
      await tx.query(xq`db:alter(${database}, ${to})`);
    });
    return workspace.choose(to);
  }
  if (database !== FILE_AREA) return workspace.store.database(database).rename(path, to);
  await workspace.store.transaction(async (tx) => {
    if ((await tx.files.list(to)).length > 0) throw new Error(`The path “${to}” is taken.`);
    await tx.query(xq`file:create-dir(file:parent(${to})), file:move(${path}, ${to})`);
  });
}

export function rename(workspace: Workspace, place: Place): Promise<boolean> {
  const { kind, database, path } = place;
  const from = path || database;
  return askName(`Rename the ${kind}`, path ? 'Path' : 'Name', from, 'Rename', async (to) => {
    if (to === from) return;
    await move(workspace, place, to);
    const shown = route.value;
    if (shown.view !== 'resource' || shown.database !== database || shown.path === undefined) return;
    if (kind === 'database') go({ ...shown, database: to }, 'replace');
    else if (`${shown.path}/`.startsWith(`${path}/`))
      go({ ...shown, path: to + shown.path.slice(path.length) }, 'replace');
  });
}

export async function remove(workspace: Workspace, { kind, database, path }: Place): Promise<boolean> {
  const resources = workspace.resources(database);
  const { length } = await resources.list(path);
  const what = kind === 'resource' && length < 2 ? 'It is' : `It and its ${counted(length, 'resource')} are`;
  return confirmLoss(`Delete “${path || database}”?`, `${what} deleted for good.`, 'Delete', () =>
    kind === 'database' ? workspace.store.drop(database).then(() => workspace.refresh()) : resources.delete(path),
  );
}

export async function downloadResource(workspace: Workspace, { database, path }: Place): Promise<void> {
  const resources = workspace.resources(database);
  const content = await ('getSource' in resources ? resources.getSource(path) : resources.getBytes(path));
  if (!content) throw new Error(`There is no resource “${path}”.`);
  download(baseName(path), content as BlobPart);
}

export function actionsFor(workspace: Workspace, place: Place): MenuItem[] {
  const { kind, database, path } = place;
  const { store } = workspace;
  const additions = [
    { label: 'New resource…', action: () => createResource(workspace, place) },
    { label: 'Import files…', action: () => importChosen(workspace, 'files', { database, folder: path }) },
  ];
  const changes = [
    { label: 'Rename…', action: () => rename(workspace, place) },
    { label: 'Delete…', action: () => remove(workspace, place), destructive: true },
  ];
  if (kind === 'resource') return [{ label: 'Download', action: () => downloadResource(workspace, place) }, ...changes];
  if (kind === 'folder') return [...additions, ...changes];
  if (database === FILE_AREA) return additions;
  return [
    { label: 'Show structure', action: () => go({ view: 'structure', database }) },
    { label: 'Open in the reader', action: () => go({ view: 'reader', database }) },
    ...additions,
    {
      label: 'Export as ZIP',
      action: async () => download(`${database}.zip`, await store.database(database).export()),
    },
    {
      label: 'Export as pack',
      action: async () => download(`${database}.pack`, await store.database(database).pack()),
    },
    { label: 'Back up', action: async () => notify(`Made the backup ${(await store.backups.create(database)).name}.`) },
    ...changes,
  ];
}
