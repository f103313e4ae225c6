// One sync with a branch. The database remembers the last commit and its trees, and no other object.

import type { GitOptions } from '../../generated/sync-options.js';
import { decodeText, digest, encodeText, fromBinaryString, toBinaryString } from '../bytes.js';
import { mapSome } from '../lists.js';
import type { Http } from '../remotes/http.js';
import type * as Sync from '../types.js';
import { library } from './library.js';
import { Scratch } from './scratch.js';
import { fetchBranch, pushBranch } from './transport.js';
import {
  FILE_MODE,
  FOLDER_MODE,
  type Tree,
  type TreeEntry,
  formatTree,
  idOf,
  isFile,
  isFolder,
  oidOf,
  parseTree,
} from './trees.js';

const COMMIT = 'commit';

/** Paths in the repository are binary strings here, and that of a folder ends with a slash unless it is the root. */
const binary = (text: string) => toBinaryString(encodeText(text));

const keyOfTree = async (folder: string) => `tree/${await digest(fromBinaryString(folder))}`;

/** A commit that is being made. */
interface Draft {
  outcomes: Map<Sync.RemoteChange, Sync.RemoteOutcome>;
  objects: Set<string>;
  trees: Map<string, Uint8Array | undefined>;
}

export class Session implements Sync.RemoteSession {
  #scratch = new Scratch();
  #tip?: string;
  /** The scratch repository has all that the tip has, in place of all that has come since the last commit. */
  #isWhole = false;
  #whole?: Promise<void>;
  readonly #prefix: string;

  constructor(
    readonly http: Http,
    readonly branch: string,
    folder: string,
    readonly author: GitOptions['author'],
  ) {
    this.#prefix = binary(folder && `${folder}/`);
  }

  get #memory() {
    return this.http.context.memory;
  }

  async list({ all }: { all: boolean }): Promise<Sync.RemoteListing> {
    const [last] = await this.#memory.get([COMMIT]);
    [this.#scratch, this.#isWhole, this.#whole] = [new Scratch(), !last, undefined];
    const from = last && (await this.#scratch.write('commit', last));
    if (last) await this.#scratch.startAt(this.branch, last);
    this.#tip = await fetchBranch(this.http, this.#scratch, this.branch, last ? undefined : 1);
    if (!this.#tip && last)
      throw this.http.context.failure('sync:missing', `The repository at ${this.http.url} is empty now.`);
    const listing: Sync.RemoteListing = { files: [], complete: all || !last };
    if (!this.#tip || (this.#tip === from && !all)) return listing;

    const commit = await this.#object(this.#tip);
    const rootOf = (commit: Uint8Array) => ({
      mode: FOLDER_MODE,
      name: '',
      id: idOf(decodeText(commit.subarray(5, 45))),
    });
    await this.#compare('', last && rootOf(last), rootOf(commit), listing);
    this.#memory.set(COMMIT, commit);
    return listing;
  }

  /** A server leaves out what the last commit has, also if that is now at another path. Then all is fetched anew. */
  async #object(oid: string): Promise<Uint8Array> {
    const fetchWhole = async () => {
      const scratch = new Scratch();
      await fetchBranch(this.http, scratch, this.branch, 1);
      [this.#scratch, this.#isWhole] = [scratch, true];
    };
    const object =
      (await this.#scratch.read(oid)) ?? (await (this.#whole ??= fetchWhole()).then(() => this.#scratch.read(oid)));
    if (!object) throw new Error(`The server has not sent the object ${oid}. The branch may have moved. Try again.`);
    return object;
  }

  async #remembered(folder: string): Promise<Uint8Array | undefined> {
    return (await this.#memory.get([await keyOfTree(folder)]))[0];
  }

  /** Lists how a folder differs from what it was, and remembers its tree. */
  async #compare(
    folder: string,
    before: TreeEntry | undefined,
    now: TreeEntry | undefined,
    listing: Sync.RemoteListing,
  ) {
    const isSame = before?.id === now?.id;
    if (!folder.startsWith(this.#prefix) && !this.#prefix.startsWith(folder)) return;
    if (isSame && (!now || !listing.complete)) return;
    const oldBytes = before && (await this.#remembered(folder));
    const bytes = isSame ? oldBytes : now && (await this.#object(oidOf(now)));
    if (!isSame) this.#memory.set(await keyOfTree(folder), bytes);
    const [old, tree] = [parseTree(oldBytes), parseTree(bytes)];
    for (const name of new Set([...old.keys(), ...tree.keys()])) {
      const [was, is] = [old.get(name), tree.get(name)];
      if (was?.id === is?.id && was?.mode === is?.mode && !listing.complete) continue;
      if (isFolder(was) || isFolder(is)) {
        await this.#compare(
          `${folder}${name}/`,
          isFolder(was) ? was : undefined,
          isFolder(is) ? is : undefined,
          listing,
        );
      }
      if (!folder.startsWith(this.#prefix)) continue;
      const path = decodeText(fromBinaryString((folder + name).slice(this.#prefix.length)));
      if (is && !isFolder(is)) {
        const problem = !isFile(is) ? 'It is a symbolic link or a submodule.' : undefined;
        const isNamed = this.#prefix + binary(path) === folder + name && !name.includes('/');
        listing.files.push({
          path,
          version: oidOf(is),
          problem: isNamed ? problem : 'Its name is not UTF-8, or has a slash.',
        });
      } else if (was && !isFolder(was)) {
        listing.files.push({ path });
      }
    }
  }

  read(files: Sync.RemoteFile[]): Promise<Sync.RemoteContent[]> {
    return mapSome(files, async ({ version = '' }) => ({ content: await this.#object(version), version }));
  }

  async held(_: Sync.RemoteFile, content: Uint8Array): Promise<boolean | undefined> {
    if (this.#isWhole) return undefined;
    return (await this.#scratch.read((await library.hashBlob({ object: content })).oid)) !== undefined;
  }

  async write(changes: Sync.RemoteChange[], { message }: { message: string }): Promise<Sync.RemoteOutcome[]> {
    const { failure } = this.http.context;
    const { name = '', email = '' } = this.author ?? {};
    if (!name.trim() || /[<>\n\0]/.test(name + email)) {
      throw failure('input:option', 'To push, `git` needs `author: { name, email }`, without <, > and line breaks.');
    }
    const draft: Draft = { outcomes: new Map(), objects: new Set(), trees: new Map() };
    const placed = changes.map((change) => ({ change, names: (this.#prefix + binary(change.path)).split('/') }));
    const tree = await this.#changeFolder('', placed, draft);
    const outcomes = changes.map((change) => draft.outcomes.get(change) ?? { stale: true as const });
    if (tree === undefined || outcomes.every((outcome) => 'problem' in outcome)) return outcomes;

    const now = new Date();
    const author = {
      name,
      email,
      timestamp: Math.floor(now.getTime() / 1000),
      timezoneOffset: now.getTimezoneOffset(),
    };
    const commit = {
      message: `${message.trim()}\n`,
      tree,
      parent: this.#tip ? [this.#tip] : [],
      author,
      committer: author,
    };
    const oid = await library.writeCommit({ ...this.#scratch.place, commit });
    const refusal = await pushBranch(
      this.http,
      this.branch,
      this.#tip,
      oid,
      await this.#scratch.pack([oid, ...draft.objects]),
    );
    if (refusal !== undefined) {
      if (await this.#hasMoved()) return changes.map(() => ({ stale: true }));
      throw failure('sync:rejected', `${this.http.url} has refused the push to '${this.branch}': ${refusal}.`);
    }
    this.#tip = oid;
    this.#memory.set(COMMIT, await this.#object(oid));
    for (const [folder, bytes] of draft.trees) this.#memory.set(await keyOfTree(folder), bytes);
    return outcomes;
  }

  /** Servers word it differently when a push comes too late. */
  async #hasMoved(): Promise<boolean> {
    const [[last], scratch] = [await this.#memory.get([COMMIT]), new Scratch()];
    if (last) await scratch.startAt(this.branch, last);
    return (await fetchBranch(this.http, scratch, this.branch, last ? undefined : 1)) !== this.#tip;
  }

  /** Gives the new tree of a folder, or `undefined` if nothing is left in it. The root always has one. */
  async #changeFolder(folder: string, placed: { change: Sync.RemoteChange; names: string[] }[], draft: Draft) {
    const tree = parseTree(await this.#remembered(folder));
    const below = new Map<string, typeof placed>();
    const own: typeof placed = [];
    for (const { change, names } of placed) {
      const [name = '', ...rest] = names;
      if (rest.length === 0) own.push({ change, names });
      else (below.get(name) ?? below.set(name, []).get(name))?.push({ change, names: rest });
    }
    // What goes may make way for a folder, and a folder that is emptied for a file.
    for (const { change, names } of own) if (!change.content) await this.#changeFile(tree, names.join(), change, draft);
    for (const [name, inner] of below) {
      if (tree.has(name) && !isFolder(tree.get(name))) {
        for (const { change } of inner)
          draft.outcomes.set(change, { problem: 'A file has the path of one of its folders.' });
        continue;
      }
      const oid = await this.#changeFolder(`${folder}${name}/`, inner, draft);
      if (oid) tree.set(name, { mode: FOLDER_MODE, name, id: idOf(oid) });
      else tree.delete(name);
    }
    for (const { change, names } of own) if (change.content) await this.#changeFile(tree, names.join(), change, draft);

    const bytes = tree.size > 0 || folder === '' ? formatTree(tree) : undefined;
    const oid = bytes && (await this.#scratch.write('tree', bytes));
    draft.trees.set(folder, bytes);
    if (oid) draft.objects.add(oid);
    return oid;
  }

  async #changeFile(tree: Tree, name: string, change: Sync.RemoteChange, draft: Draft): Promise<void> {
    const old = tree.get(name);
    if (old && !isFile(old))
      return void draft.outcomes.set(change, { problem: 'A folder, link or submodule has this path.' });
    const version = change.content && (await this.#scratch.write('blob', change.content));
    if (version) tree.set(name, { mode: old?.mode ?? FILE_MODE, name, id: idOf(version) });
    else tree.delete(name);
    if (version) draft.objects.add(version);
    draft.outcomes.set(change, { version });
  }
}
