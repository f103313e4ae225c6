// The remote of each database. A password is kept only in memory, and is asked for again after a reload.

import { type Credentials, type CredentialsCallback, type Remote, couchdb, folder } from 'xylarium/sync';
import { recall, remember } from '../preferences.js';
import { field, textInput } from '../ui/controls.js';
import { ask, askName } from '../ui/dialogs.js';
import { h } from '../ui/dom.js';
import type { Workspace } from '../workspace.js';
import { relayedFetch } from './relay.js';
import { type Handle, keepHandle, keptHandle } from './handles.js';

export interface Connection {
  remote: Remote;
  label: string;
  takesMessage: boolean;
  /** Asks for leave to use a folder, which needs a click. */
  allow: () => Promise<unknown>;
}

type Place =
  | { kind: 'folder'; id: string }
  | { kind: 'couchdb'; url: string }
  | { kind: 'git'; url: string; branch: string; folder: string; author: { name: string; email: string } };

/** By URL. `undefined` says that the user has declined. */
const logins = new Map<string, Credentials | undefined>();

const credentials: CredentialsCallback = async ({ url, refused }) => {
  if (!refused) return logins.get(url);
  const [user, password] = [textInput({ autocomplete: 'username' }), textInput({ type: 'password' })];
  const content = [h('p', '', url), field('User', user), field('Password or token', password)];
  const agreed = await ask({ title: 'Log in', verb: 'Log in', content });
  return logins.set(url, agreed ? { username: user.value, password: password.value } : undefined).get(url);
};

const http = { credentials, fetch: relayedFetch };

async function connect(place: Place): Promise<Connection | undefined> {
  const allow = () => Promise.resolve();
  if (place.kind === 'couchdb')
    return { remote: couchdb(place.url, http), label: place.url, takesMessage: false, allow };
  if (place.kind === 'git') {
    const [{ git }, { url, branch, folder, author }] = [await import('xylarium/git'), place];
    return {
      remote: git({ url, branch, folder, author, ...http }),
      label: `${url}, ${branch}`,
      takesMessage: true,
      allow,
    };
  }
  const handle = await keptHandle(place.id);
  if (!handle) return undefined;
  const request = async () => handle.requestPermission?.({ mode: 'readwrite' });
  return {
    remote: folder(handle, { id: place.id }),
    label: `The folder “${handle.name}”`,
    takesMessage: false,
    allow: request,
  };
}

/** Those of this tab, which also work where nothing can be stored. */
const places = new Map<string, Place>();

const placeOf = (database: string) =>
  places.get(database) ?? recall<Place | { kind?: never }>(`remote:${database}`, {});

export async function connectionOf(workspace: Workspace, database: string): Promise<Connection | undefined> {
  const place = placeOf(database);
  return workspace.has(database) && place.kind ? connect(place) : undefined;
}

export async function forget(database: string): Promise<void> {
  const place = placeOf(database);
  places.delete(database);
  remember(`remote:${database}`, null);
  if (place.kind === 'folder') await keepHandle(place.id, undefined);
}

async function keep(workspace: Workspace, database: string, place: Place): Promise<void> {
  // It refuses a URL with a password, before that could be stored.
  await connect(place);
  await workspace.store.ensure(database, { sources: true, ftindex: true, xinclude: false });
  await forget(database);
  places.set(database, place);
  if (workspace.isLasting) remember(`remote:${database}`, place);
}

/** Each gives the name of the database, unless the user has cancelled. */
export async function openFolder(workspace: Workspace): Promise<string | undefined> {
  const { showDirectoryPicker } = window as { showDirectoryPicker?: (options: { mode: string }) => Promise<Handle> };
  if (!showDirectoryPicker) throw new Error('This browser cannot write to a folder. Chrome and Edge can.');
  const handle = await showDirectoryPicker({ mode: 'readwrite' }).catch((error: Error) => {
    if (error.name !== 'AbortError') throw error;
  });
  if (!handle) return undefined;
  let database: string | undefined;
  const suggested = handle.name.replace(/[^\w-]+/g, '-');
  await askName(`Open “${handle.name}”`, 'Database, new or existing', suggested, 'Open', async (name) => {
    const id = crypto.randomUUID();
    await keepHandle(id, handle);
    await keep(workspace, name, { kind: 'folder', id });
    database = name;
  });
  return database;
}

export async function connectServer(workspace: Workspace): Promise<string | undefined> {
  const kind = h('select', {}, new Option('Git', 'git'), new Option('CouchDB', 'couchdb'));
  const [url, database] = [textInput({ type: 'url', required: true }), textInput({ required: true })];
  const [branch, inner, name, email] = [textInput({ value: 'main' }), textInput(), textInput(), textInput()];
  const ofGit = [
    field('Branch', branch),
    field('Folder in the repository', inner),
    field('Your name', name),
    field('Your email', email),
  ];
  kind.onchange = () => ofGit.forEach((element) => (element.hidden = kind.value !== 'git'));
  const action = () => {
    const git = {
      branch: branch.value.trim(),
      folder: inner.value.trim(),
      author: { name: name.value, email: email.value },
    };
    const place: Place =
      kind.value === 'git' ? { kind: 'git', url: url.value, ...git } : { kind: 'couchdb', url: url.value };
    return keep(workspace, database.value.trim(), place);
  };
  const content = [field('Kind', kind), field('URL', url), field('Database, new or existing', database), ...ofGit];
  return (await ask({ title: 'Connect', verb: 'Connect', content, action })) ? database.value.trim() : undefined;
}
