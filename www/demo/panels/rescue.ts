// Backs up, restores and repairs the whole store: in the storage panel, and when damage keeps the workbench from starting.

import type { Store } from 'xylarium/full';
import { describeLoss } from '../../lib/common/losses.js';
import { button } from '../ui/controls.js';
import { confirmLoss } from '../ui/dialogs.js';
import { fill, h } from '../ui/dom.js';
import { notify } from '../ui/notices.js';
import { chooseFiles, download } from '../ui/transfer.js';
import { STORE_NAME } from '../workspace.js';

export function rescueCard(store: Store): HTMLElement {
  const report = h('div', { role: 'status' });

  async function backUp(): Promise<void> {
    download(`${STORE_NAME}-${new Date().toISOString().slice(0, 10)}.store`, await store.backup());
  }

  async function restore(): Promise<void> {
    const [file] = await chooseFiles();
    if (!file) return;
    const consequence = `All databases, backups, files, users and services are replaced by those in “${file.name}”.`;
    if (await confirmLoss('Restore everything?', consequence, 'Restore', () => store.restore(file))) {
      notify(`Restored “${file.name}”.`);
    }
  }

  async function repair(): Promise<void> {
    fill(report, h('p', 'muted', 'Checking every page…'));
    const { lost, rebuilt } = await store.repair().finally(() => fill(report));
    const outcome = `Rebuilt: ${rebuilt.join(', ')}.${lost.length === 0 ? ' Nothing is lost.' : ''}`;
    fill(
      report,
      h('p', '', rebuilt.length > 0 ? outcome : 'No damage was found.'),
      lost.length > 0 && h('ul', '', ...lost.map((loss) => h('li', '', describeLoss(loss)))),
    );
  }

  return h(
    'section',
    'card',
    h('h3', '', 'Back up and repair'),
    h('p', 'muted', 'One file holds the whole store. A repair keeps all that can be read, and lists what is lost.'),
    h(
      'div',
      'row',
      button('Download everything', backUp),
      button('Restore everything…', restore),
      button('Repair', repair),
    ),
    report,
  );
}
