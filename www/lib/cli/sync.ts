// `xylarium sync`.

import { readFile } from 'node:fs/promises';
import { resolve as absolute } from 'node:path';
import type { Database, Store } from '../node/index.js';
import {
  type CredentialsCallback,
  type Remote,
  conflicts,
  couchdb,
  folder,
  keepInSync,
  resolve,
  sync,
} from '../sync/index.js';
import { git } from '../sync/git/index.js';
import type { SyncOptions, SyncReport } from '../sync/index.js';
import {
  type Command,
  type Flags,
  type Invocation,
  UsageError,
  needPath,
  pairs,
  textFlag,
  withStore,
} from './command.js';

export const syncCommand: Command = {
  usage: 'DATABASE REMOTE',
  summary: 'Syncs a database with a folder, a git repository or a CouchDB database',
  help: `  REMOTE is a folder, or a URL. Credentials come from XYLARIUM_SYNC_USER and XYLARIUM_SYNC_PASSWORD,
  or from XYLARIUM_SYNC_TOKEN.

  --git, --couchdb    What the URL is. One that ends with .git needs neither
  --branch NAME       The git branch. The default is main
  --folder PATH       Syncs only this folder of the repository
  --author WHO        The author of commits, as 'Name <address>'
  -m, --message TEXT  The message of the commit
  --option N=VALUE    Sets an option of the database if it has to be made, such as dtd=true
  --resolve PATH=HOW  First ends a conflict: HOW is local, remote, or a file with the content
  --allow-deletions   Lets it delete more than half of the files of either side
  --rescan            Tries the skipped files again
  --watch             Keeps syncing until it is interrupted
  --json              Prints the report as JSON`,
  flags: {
    git: { type: 'boolean' },
    couchdb: { type: 'boolean' },
    branch: { type: 'string' },
    folder: { type: 'string' },
    author: { type: 'string' },
    message: { type: 'string', short: 'm' },
    option: { type: 'string', multiple: true },
    resolve: { type: 'string', multiple: true },
    'allow-deletions': { type: 'boolean' },
    rescan: { type: 'boolean' },
    watch: { type: 'boolean' },
    json: { type: 'boolean' },
  },
  operands: [2, 2],
  async run(invocation) {
    const { operands, flags } = invocation;
    if (!textFlag(flags, 'store')) throw new UsageError('Name the store with --store DIR.');
    const remote = remoteAt(operands[1] ?? '', flags);
    await withStore(flags, (store) => syncStore(store, remote, invocation)).catch((error: unknown) => {
      if (error instanceof Error) error.message = reworded(error.message);
      throw error;
    });
  },
};

/** The library's advice names its options. */
function reworded(message: string): string {
  return message
    .replace(/pass `allowDeletions: true`.*/, 'add --allow-deletions.')
    .replace('Pass `credentials`.', 'Set XYLARIUM_SYNC_USER and XYLARIUM_SYNC_PASSWORD, or XYLARIUM_SYNC_TOKEN.')
    .replace('Use `credentials`.', 'Set XYLARIUM_SYNC_USER and XYLARIUM_SYNC_PASSWORD.')
    .replace('`git` needs `author: { name, email }`', "add --author 'Name <address>'");
}

function credentialsOfEnvironment(): CredentialsCallback | undefined {
  const {
    XYLARIUM_SYNC_USER: username,
    XYLARIUM_SYNC_PASSWORD: password = '',
    XYLARIUM_SYNC_TOKEN: token,
  } = process.env;
  return username ? () => ({ username, password }) : token ? () => ({ token }) : undefined;
}

function remoteAt(place: string, flags: Flags): Remote {
  if (!/^[a-z+]{2,}:\/\/|^[\w.-]+@[\w.-]+:/i.test(place)) {
    if (flags.git || flags.couchdb) throw new UsageError('--git and --couchdb need an http: or https: URL.');
    return folder(place);
  }
  const credentials = credentialsOfEnvironment();
  if (flags.couchdb && !flags.git) return couchdb(place, { credentials });
  if (flags.couchdb || !(flags.git || /\.git\/?$/.test(place))) throw new UsageError('Add either --git or --couchdb.');
  const who = textFlag(flags, 'author');
  const [, name, email = ''] = /^(.+?)\s*<(.*)>$/.exec(who ?? '') ?? [];
  if (who !== undefined && !name) throw new UsageError("--author takes 'Name <address>'.");
  const author = name ? { name, email } : undefined;
  return git({ url: place, branch: textFlag(flags, 'branch'), folder: textFlag(flags, 'folder'), author, credentials });
}

async function resolveConflicts(db: Database, choices: [string, string][]): Promise<void> {
  const open = choices.length > 0 ? await conflicts(db) : [];
  for (const [path, how] of choices) {
    const conflict = open.find((conflict) => conflict.path === path);
    if (!conflict) throw new UsageError(`There is no conflict at '${path}'.`);
    await resolve(db, path, how === 'local' || how === 'remote' ? conflict[how] : await readFile(needPath(how)));
  }
}

async function syncStore(
  store: Store,
  remote: Remote,
  { operands, flags, signal, progress }: Invocation,
): Promise<void> {
  const db = await store.ensure(operands[0] ?? '', { sources: true, ...Object.fromEntries(pairs(flags, 'option')) });
  await resolveConflicts(db, pairs(flags, 'resolve'));
  const [reasons, own] = [new Map<string, string>(), absolute(textFlag(flags, 'store') ?? '')];
  const isFolder = remote.id.startsWith('folder ');
  const options: SyncOptions = {
    message: textFlag(flags, 'message'),
    allowDeletions: flags['allow-deletions'] === true,
    rescan: flags.rescan === true,
    // The store may lie in the folder, and must not be synced into itself.
    filter: (path) => !isFolder || absolute(operands[1] ?? '', path, '..') !== own,
    toFiles: (await db.info()).options.dtd === 'true' ? (path) => /\.(dtd|ent|mod)$/i.test(path) : undefined,
    onProgress: ({ phase, done, total }) => progress.show(`${phase}: ${done} of ${total} files`),
    onSkip: (path, reason) => reasons.set(path, reason),
    signal,
  };
  const print = (report: SyncReport) => {
    progress.stop();
    if (flags.json) return console.log(JSON.stringify(report));
    const lines = (Object.entries(report) as [string, string[]][]).flatMap(([list, paths]) =>
      paths.map(
        (path) => `${list.replace(/s$/, '').padEnd(9)}${path}${list === 'skipped' ? `: ${reasons.get(path)}` : ''}`,
      ),
    );
    // A remote's paths must not steer the terminal.
    if (!flags.quiet)
      console.log(lines.map((line) => line.replace(/\p{Cc}/gu, ' ')).join('\n') || 'Nothing has changed.');
  };
  if (flags.watch) return watch(db, remote, options, print);
  const report = await sync(db, remote, options);
  print(report);
  if (report.conflicts.length > 0)
    throw new Error(`${report.conflicts.length} conflict(s) wait for --resolve PATH=HOW.`);
}

function watch(db: Database, remote: Remote, options: SyncOptions, print: (report: SyncReport) => void): Promise<void> {
  let last = '';
  return new Promise((end) => {
    keepInSync(db, remote, {
      ...options,
      interval: remote.id.startsWith('folder ') ? 2000 : undefined,
      onStatus({ state, report, error, retryIn = 0 }) {
        if (state === 'closed') end();
        if (error)
          console.error(`xylarium: ${reworded(error.message)} Trying again in ${Math.ceil(retryIn / 1000)} s.`);
        if (!report) return;
        const standing = JSON.stringify([report.conflicts, report.skipped]);
        if (standing !== last || report.pulled.length + report.pushed.length + report.merged.length > 0) print(report);
        last = standing;
      },
    });
  });
}
