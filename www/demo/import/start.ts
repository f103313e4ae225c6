// From a drop or a file button to the import that suits the files.

import { go } from '../routes.js';
import { checkbox, field, textInput } from '../ui/controls.js';
import { ask } from '../ui/dialogs.js';
import { h, newId } from '../ui/dom.js';
import { bytes, counted } from '../ui/format.js';
import { attempt, notify, wasAborted } from '../ui/notices.js';
import { chooseFiles } from '../ui/transfer.js';
import { FILE_AREA, type Workspace } from '../workspace.js';
import { type PickedFile, chosenFiles, droppedFiles } from './files.js';
import { isArchive, parserFor, storeFileKind } from './kinds.js';
import { installPack } from './packs.js';
import { withProgress } from './progress.js';
import { type Plan, showReport, storeFiles } from './resources.js';

interface Target {
  database: string;
  folder: string;
}

/** One folder or one file gives the database its name, and that folder is no part of the paths. */
function suggestion(picked: PickedFile[]): { name: string; files: PickedFile[] } {
  const first = picked[0]!.path;
  const top = first.slice(0, first.indexOf('/') + 1);
  const isFolder = top !== '' && picked.every(({ path }) => path.startsWith(top));
  const name = isFolder ? top : picked.length === 1 ? first.replace(/(\.tar)?\.[^.]*$/, '') : '';
  return {
    name:
      name
        .normalize('NFD')
        .replace(/\p{M}/gu, '')
        .replace(/[^\w-]+/g, '-')
        .replace(/^-|-$/g, '') || 'imported',
    files: isFolder ? picked.map((file) => ({ ...file, path: file.path.slice(top.length) })) : picked,
  };
}

async function askPlan(workspace: Workspace, picked: PickedFile[], target?: Target): Promise<Plan | undefined> {
  const { name, files } = suggestion(picked);
  const isForFiles = target?.database === FILE_AREA;
  const parsers = new Set(isForFiles ? [] : files.map(({ path }) => parserFor(path)));
  const names = h('datalist', { id: newId() }, ...workspace.databases.value.map(({ name }) => new Option(name)));
  const database = textInput({ value: target?.database ?? name, required: true, list: names.id });
  const folder = textInput({ value: target?.folder ?? '', placeholder: 'None' });
  const fullText = checkbox('Full-text index, for the reader’s search', true);
  const convert = checkbox('Convert JSON, CSV and HTML to XML', true);
  const header = checkbox('The first line of a CSV file names its columns', true);
  const outlook = h('p', 'muted');

  const pathOf = (path: string) => [...folder.value.trim().split('/').filter(Boolean), path].join('/');
  const update = () => {
    const exists = isForFiles || workspace.has(database.value.trim());
    fullText.element.hidden = exists;
    convert.element.hidden = !(parsers.has('json') || parsers.has('csv') || parsers.has('html'));
    header.element.hidden = !parsers.has('csv') || !convert.input.checked;
    const { path } = files[0]!;
    const first = isArchive(path) && !isForFiles ? 'Archives are unpacked.' : `The first path is ${pathOf(path)}.`;
    outlook.textContent = `${exists ? 'Resources with the same paths are replaced.' : 'The database is new.'} ${first}`;
  };
  database.oninput = folder.oninput = convert.input.onchange = update;
  update();

  const size = bytes(files.reduce((sum, { size }) => sum + size, 0));
  const content = [!isForFiles && field('Database', database), names, field('Into the folder', folder)];
  const agreed = await ask({
    title: `Import ${counted(files.length, 'file')} (${size})`,
    verb: 'Import',
    content: [...content, fullText.element, convert.element, header.element, outlook],
    // A name that no database can have fails here, where it can be corrected.
    action: () =>
      isForFiles || workspace.store.query('db:exists($name)', { bindings: { name: database.value.trim() } }),
  });
  if (!agreed) return undefined;
  return {
    database: database.value.trim(),
    files: files.map((file) => ({ ...file, path: pathOf(file.path) })),
    fullText: fullText.input.checked,
    convert: convert.input.checked,
    header: header.input.checked,
  };
}

export async function uploadBackup({ store }: Workspace, file: File): Promise<void> {
  const name = await withProgress(`Reading ${file.name}`, (_, signal) => store.backups.upload(file, { signal }));
  notify(`Added the backup ${name}.`);
  go({ view: 'backups' });
}

async function importFiles(workspace: Workspace, picked: PickedFile[], target?: Target): Promise<void> {
  const files: PickedFile[] = [];
  for (const file of picked) {
    const kind = file.path.includes('/') ? undefined : await storeFileKind(file.content);
    if (kind) await (kind === 'pack' ? installPack : uploadBackup)(workspace, file.content);
    else files.push(file);
  }
  const plan = files.length > 0 && (await askPlan(workspace, files, target));
  if (!plan) return;
  try {
    const report = await withProgress('Importing', (...progress) => storeFiles(workspace.store, plan, ...progress));
    await workspace.choose(plan.database);
    showReport(plan.database === FILE_AREA ? 'the file area' : `“${plan.database}”`, report);
  } catch (error) {
    if (!wasAborted(error)) throw error;
    notify('The import was cancelled. Nothing was stored.');
  }
}

export async function importChosen(workspace: Workspace, what: 'files' | 'folder', target?: Target): Promise<void> {
  const files = await chooseFiles({ multiple: true, webkitdirectory: what === 'folder' });
  await importFiles(workspace, chosenFiles(files), target);
}

/** The whole page takes drops. They are caught on the way down, or the editor would paste the file. */
export function takeDrops(workspace: Workspace): void {
  const hint = h(
    'div',
    { class: 'drop-hint', hidden: true },
    h('p', '', 'Drop files, folders, ZIPs or packs to import them'),
  );
  document.body.append(hint);
  const handle = (event: DragEvent) => {
    const transfer = event.dataTransfer;
    if (!transfer?.types.includes('Files')) return;
    event.preventDefault();
    event.stopPropagation();
    const isBusy = document.querySelector('dialog[open]') !== null;
    hint.hidden = isBusy || event.type !== 'dragover';
    if (isBusy) transfer.dropEffect = 'none';
    if (isBusy || event.type !== 'drop') return;
    attempt(async () => {
      const reading = droppedFiles(transfer);
      const files = await withProgress('Reading what was dropped', (_, signal) =>
        reading.then((all) => (signal.aborted ? undefined : all)),
      );
      if (!files) return;
      if (files.length === 0) notify('There are no files in what was dropped.');
      await importFiles(workspace, files);
    });
  };
  for (const type of ['dragover', 'dragleave', 'drop'] as const) addEventListener(type, handle, { capture: true });
}
