// The script of a site. Pages come as files until the pack is in the store, and from there afterwards.

import type { Database } from '../api/resources.js';
import { deferred, ignore } from '../common/async.js';
import { open } from '../index.js';
import { h } from '../reader/dom.js';
import { type Place, type Source, XylariumReader, databaseSource } from '../reader/index.js';
import { flattened, pageKey } from '../reader/source.js';
import { filled } from '../reader/words.js';
import { MANIFEST, type Manifest, PACK, listedPages, pageFile } from './layout.js';

const DATABASE = 'manual';
/** The file in the store that names the content which is installed. */
const INSTALLED = 'installed';
const CHECK_EVERY_MS = 60 * 60 * 1000;

const reader = document.querySelector('xylarium-reader');
if (!(reader instanceof XylariumReader)) throw new Error('The page has no reader.');
const { content = '', version } = reader.dataset;
const folder = new URL(content, document.baseURI);
const notice = h('p', { slot: 'links', class: 'reader-notice' });
const update = h('button', { slot: 'bar', type: 'button', class: 'reader-update', hidden: '' });
update.onclick = () => location.reload();
reader.append(notice, update);

async function fetched(file: string): Promise<Response> {
  const response = await fetch(new URL(file, folder));
  if (!response.ok) throw new Error(`${response.url} answers with the status ${response.status}.`);
  return response;
}

function versionOf(worker: ServiceWorker): Promise<unknown> {
  const { port1, port2 } = new MessageChannel();
  worker.postMessage('version', [port2]);
  return new Promise((resolve) => (port1.onmessage = ({ data }) => resolve(data)));
}

/** Resolves once the site's own files are kept. */
async function keepOffline(): Promise<void> {
  const workers = navigator.serviceWorker;
  const registration = await workers.register('service-worker.js');
  // Without a network there is nothing newer.
  const check = () => void (document.hidden || registration.update().catch(ignore));
  document.addEventListener('visibilitychange', check);
  setInterval(check, CHECK_EVERY_MS);
  const isOurs = deferred();
  const hear = async (hasChanged: boolean) => {
    const { active } = await workers.ready;
    const isSame = (await versionOf(active!)) === version;
    if (isSame) isOurs.resolve();
    // Just after a deploy the worker is older than the page. One that takes over later is newer.
    if (hasChanged) update.hidden = isSame;
  };
  workers.addEventListener('controllerchange', () => void hear(true));
  void hear(false);
  return isOurs.promise;
}

const kept = keepOffline().then(
  () => true,
  () => false,
);

/** Without a network, an earlier build is better than none. */
async function install({ words }: XylariumReader): Promise<{ database: Database; isCurrent: boolean }> {
  const name = `xylarium-site ${new URL('.', document.baseURI).pathname}`;
  let isLasting = true;
  const store = await open(name).catch(() => ((isLasting = false), open(name, { storage: 'memory' })));
  const before = await store.files.get(INSTALLED);
  let isCurrent = before === content;
  try {
    const onProgress = ({ bytes }: { bytes: number }) =>
      (notice.textContent = filled(words.saving, (bytes / 1e6).toFixed(1)));
    if (!isCurrent) await store.install(await fetched(PACK), { database: DATABASE, overwrite: true, onProgress });
    if (!isCurrent) await store.files.put(INSTALLED, content);
    isCurrent = true;
  } catch (error) {
    if (before === undefined) {
      await store.close();
      throw error;
    }
  } finally {
    notice.textContent = '';
  }
  void kept.then((isKept) => isKept && isLasting && (notice.textContent = words.offline));
  return { database: store.database(DATABASE), isCurrent };
}

function siteSource(element: XylariumReader, manifest: Manifest): Source {
  const { contents, files } = manifest;
  const numbers = new Map(listedPages(contents).map((entry, number) => [pageKey(entry), number]));
  const entries = flattened(contents);
  let stored: Source | undefined;
  let installing: Promise<Source> | undefined;
  /** A failed download is tried again when the pack is next needed. */
  const installed = () =>
    (installing ??= install(element).then(
      ({ database, isCurrent }) => {
        if (!isCurrent) element.source = databaseSource(database);
        return (stored = databaseSource(database, isCurrent ? { map: contents.path } : {}));
      },
      (error: Error) => {
        installing = undefined;
        throw error;
      },
    ));
  const asFile = async ({ path, anchor, keyscope, index }: Place) => {
    const entry = entries.find((it) => it.path === path && (it.page ? it.anchor === anchor : it.keyscope === keyscope));
    const html = entry && !index && (await (await fetched(pageFile(numbers.get(pageKey(entry))!))).text());
    // A page that could not be rendered is an empty file, and some hosts answer for a missing one with their own page.
    if (!html || !html.startsWith('<article')) throw new Error('The page is only in the pack.');
    return html;
  };
  installed().catch(ignore);
  addEventListener('online', () => void installed().catch(ignore));
  return {
    outline: () => Promise.resolve(manifest),
    page(place) {
      if (stored) return stored.page(place);
      const fromPack = installed().then((source) => source.page(place));
      return Promise.any([asFile(place), fromPack]).catch(() => fromPack);
    },
    search: async (text, limit) => (await installed()).search(text, limit),
    file: async (path) =>
      !stored && Object.hasOwn(files, path) ? new URL(files[path]!, folder) : (await installed()).file(path),
  };
}

const manifest = (await (await fetched(MANIFEST)).json()) as Manifest;
reader.words = manifest.words;
update.textContent = reader.words.update;
reader.source = siteSource(reader, manifest);
