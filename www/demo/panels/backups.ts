import type { BackupInfo } from 'xylarium/full';
import { uploadBackup } from '../import/start.js';
import { button, empty, field, form, page, spacer, table, textInput } from '../ui/controls.js';
import { databaseSelect } from '../ui/database-select.js';
import { confirmLoss } from '../ui/dialogs.js';
import { h, refill } from '../ui/dom.js';
import { bytes, moment } from '../ui/format.js';
import { attempt, complain, notify } from '../ui/notices.js';
import { chooseFiles, download } from '../ui/transfer.js';
import type { Panel, Workspace } from '../workspace.js';

export function backupsPanel(workspace: Workspace): Panel {
  const { store, current } = workspace;
  const comment = textInput({ placeholder: 'Optional' });
  const list = h('div');

  async function create(): Promise<void> {
    if (!current.value) throw new Error('Choose the database to back up.');
    await store.backups.create(current.value, { comment: comment.value });
    comment.value = '';
  }

  async function upload(): Promise<void> {
    for (const file of await chooseFiles({ multiple: true })) await uploadBackup(workspace, file);
  }

  function row({ name, database, date, size, comment }: BackupInfo) {
    const restore = async () => {
      await workspace.choose(await store.backups.restore(name));
      notify(`Restored “${database}”.`);
    };
    const when = moment(date);
    const actions = {
      'Restore…': () =>
        confirmLoss(
          `Restore “${database}”?`,
          `The database is put back as it was on ${when}. Later changes are lost.`,
          'Restore',
          restore,
        ),
      Download: async () => download(`${name}.backup`, await store.backups.download(name)),
      'Delete…': () =>
        confirmLoss('Delete the backup?', `${name} is deleted for good.`, 'Delete', () => store.backups.drop(name)),
    };
    const buttons = Object.entries(actions).map(([label, action]) =>
      button(label, action, { 'data-key': `${label} ${name}` }),
    );
    return [database, when, bytes(size), comment, h('span', 'actions', ...buttons)];
  }

  async function refresh(): Promise<void> {
    const rows = (await store.backups.list()).sort((a, b) => b.date.localeCompare(a.date)).map(row);
    refill(
      list,
      rows.length > 0
        ? table('Backups', ['Database', 'Made', 'Content', 'Comment', 'Actions'], rows)
        : empty('No backups yet.'),
    );
  }

  const controls = [
    field('Database', databaseSelect(workspace)),
    field('Comment', comment),
    h('button', 'primary', 'Back up'),
  ];
  return {
    element: page(
      'Backups',
      'A backup here is lost with the browser’s data, so download the ones that matter.',
      form('card row', create, ...controls, spacer(), button('Upload…', upload, {}, 'upload')),
      list,
    ),
    show: (_, signal) => store.live('db:backups()', { signal, onError: complain }, () => attempt(refresh)),
  };
}
