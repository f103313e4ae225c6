import { field, textInput } from '../ui/controls.js';
import { ask, confirmLoss } from '../ui/dialogs.js';
import { h } from '../ui/dom.js';
import { bytes, clipped, counted, number } from '../ui/format.js';
import { notify } from '../ui/notices.js';
import type { Workspace } from '../workspace.js';
import { withProgress } from './progress.js';

export async function installPack(workspace: Workspace, file: File): Promise<void> {
  const input = textInput({ placeholder: 'The name that the pack has' });
  const content = [
    h('p', 'muted', 'A database of that name is updated. You are asked before your own changes to it are replaced.'),
    field('Database', input),
  ];
  if (!(await ask({ title: `Install ${file.name}`, verb: 'Install', content }))) return;

  const install = async (overwrite?: string[]) => {
    const outcome = await withProgress(`Installing ${file.name}`, (report, signal) =>
      workspace.store.install(file, {
        name: input.value.trim() || undefined,
        overwrite,
        signal,
        onProgress: (read) => report(`${bytes(read.bytes)} of ${bytes(file.size)}`, read.bytes / file.size),
      }),
    );
    const { database, added, replaced, removed } = outcome;
    await workspace.choose(database);
    const [more, changed, fewer] = [added, replaced, removed].map(({ length }) => number(length));
    notify(`Installed “${database}”: ${more} added, ${changed} replaced, ${fewer} removed.`);
    return outcome.conflicts;
  };
  const conflicts = await install();
  if (conflicts.length === 0) return;

  const title = `Replace ${counted(conflicts.length, 'resource')} that you changed?`;
  const consequence = `The pack has other versions of ${clipped(conflicts.join(', '), 600)}. Yours were kept.`;
  if (await confirmLoss(title, consequence, 'Take the pack’s')) await install(conflicts);
}
