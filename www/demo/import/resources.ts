import type { ImportReport, Problem, PutAllOptions, Store } from 'xylarium/full';
import { button, table } from '../ui/controls.js';
import { openDialog } from '../ui/dialogs.js';
import { h } from '../ui/dom.js';
import { bytes, counted, number, placeOf } from '../ui/format.js';
import { notify } from '../ui/notices.js';
import { paged } from '../ui/pager.js';
import { FILE_AREA } from '../workspace.js';
import type { PickedFile } from './files.js';
import { XML_FILTER, isArchive, parserFor } from './kinds.js';
import type { Report } from './progress.js';

export interface Plan {
  database: string;
  files: PickedFile[];
  /** For a database that does not exist yet. */
  fullText: boolean;
  /** JSON, CSV and HTML become XML, and are not kept as they are. */
  convert: boolean;
  /** The first line of a CSV file names its columns. */
  header: boolean;
}

/** Stores all files in one commit, apart from those that cannot be parsed. */
export function storeFiles(store: Store, plan: Plan, report: Report, signal: AbortSignal): Promise<ImportReport> {
  const { database: name, files } = plan;
  const totalBytes = files.reduce((sum, { size }) => sum + size, 0);
  const show = (done: number, read: number) =>
    report(
      `${number(done)} of ${counted(files.length, 'file')}, ${bytes(read)} of ${bytes(totalBytes)}`,
      // An archive is unpacked, and the commit made, after the last byte is read.
      read < totalBytes ? read / totalBytes : undefined,
    );

  return store.transaction(
    async (tx) => {
      if (name === FILE_AREA) {
        const before = { done: 0, bytes: 0 };
        for (const { path, content, size } of files) {
          await tx.files.put(path, content, { signal });
          show(++before.done, (before.bytes += size));
        }
        return { added: files.length, skipped: [], warnings: [] };
      }
      const exists = (await tx.list()).includes(name);
      const database = await tx.ensure(name, { ftindex: plan.fullText });
      const options: PutAllOptions = {
        signal,
        skipcorrupt: true,
        // An inclusion would be looked for in the file area, and the reader follows it within the database.
        xinclude: false,
        // Entity files and DTDs that come with the documents are read.
        dtd: true,
        csvparser: { header: plan.header },
        createfilter: XML_FILTER,
        addraw: true,
        onProgress: (progress) => show(progress.done, progress.bytes),
      };
      const plain = files.filter(({ path }) => !isArchive(path));
      const entries = plain.map((file) => {
        const parser = parserFor(file.path);
        return { ...file, parser: parser === 'xml' || plan.convert ? parser : 'raw' };
      });
      // In one import, so that an entry of an archive cannot take the place of another file unnoticed.
      const archives = files.filter(({ path }) => isArchive(path));
      const outcome = await database.putAll([...entries, ...archives], options);
      if (outcome.added === 0 && !exists) await tx.drop(name);
      // Most documents name a DTD that nobody has at hand, and lose nothing by that.
      return { ...outcome, warnings: outcome.warnings.filter(({ message }) => !message.startsWith('The DTD ')) };
    },
    { signal },
  );
}

export function showReport(where: string, { added, skipped, warnings }: ImportReport): void {
  const stored = `Stored ${counted(added, 'resource')} in ${where}.`;
  if (skipped.length + warnings.length === 0) return notify(stored);
  const rows = (outcome: string, problems: Problem[]) =>
    problems.map((problem) => [outcome, placeOf(problem), problem.message]);
  const all = [...rows('Skipped', skipped), ...rows('Warning', warnings)];
  const dialog = openDialog(
    'Import finished',
    h('p', '', stored, skipped.length > 0 && ` Skipped ${counted(skipped.length, 'file')}.`),
    paged(all, (some) => table('Problems', ['Outcome', 'File', 'Cause'], some)),
    h(
      'div',
      'buttons',
      button('Close', () => dialog.close(), { class: 'primary', autofocus: true }),
    ),
  );
  dialog.classList.add('wide');
}
