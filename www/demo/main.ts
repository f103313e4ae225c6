import { open } from 'xylarium/full';
import { takeDrops } from './import/start.js';
import { keepOffline } from './offline.js';
import { rescueCard } from './panels/rescue.js';
import { showShell } from './shell.js';
import { themeButton } from './theme.js';
import { button, page } from './ui/controls.js';
import { fill, h } from './ui/dom.js';
import { describe, faultOf } from './ui/format.js';
import { notices } from './ui/notices.js';
import { STORE_NAME, Workspace } from './workspace.js';

const header = document.querySelector('header')!;
const banners = document.querySelector<HTMLElement>('.banners')!;
const body = document.querySelector<HTMLElement>('.body')!;

function showFailure(error: unknown, storage: 'persistent' | 'memory'): void {
  const isEngine = ['store:wasm', 'store:worker'].includes(faultOf(error).code ?? '');
  const canGoOn = !isEngine && storage === 'persistent';
  const advice = isEngine
    ? 'Check the connection, and that the browser allows WebAssembly.'
    : 'The workbench keeps its databases in this browser. That needs HTTPS or localhost, and leave to store site data.';
  const choices = [
    button('Try again', () => location.reload()),
    canGoOn && button('Go on without saving', () => start('memory'), { class: 'primary' }),
  ];
  const title = isEngine ? 'The engine did not load' : 'Storage is not available';
  const cause = h('p', { class: 'failure', role: 'alert' }, describe(error));
  fill(body, h('main', 'fill', page(title, advice, cause, h('div', 'row', ...choices))));
}

async function showDamage(error: unknown): Promise<void> {
  const cause = h('p', { class: 'failure', role: 'alert' }, describe(error));
  const again = button('Try again', () => location.reload());
  const content = [cause, rescueCard(await open(STORE_NAME)), h('div', 'row', again)];
  fill(
    body,
    h('main', 'fill', page('The store is damaged', 'Repair it or restore a backup, and then try again.', ...content)),
  );
}

async function start(storage: 'persistent' | 'memory'): Promise<void> {
  try {
    const workspace = await Workspace.open(storage);
    if (!workspace.isLasting) banners.append(h('p', 'banner', 'Nothing is saved: your work ends with this tab.'));
    showShell(workspace, header, body);
    takeDrops(workspace);
  } catch (error) {
    if (faultOf(error).code === 'store:corrupt') await showDamage(error).catch(() => showFailure(error, storage));
    else showFailure(error, storage);
  }
}

header.append(themeButton());
document.body.append(notices);
await start('persistent');
await keepOffline(banners);
