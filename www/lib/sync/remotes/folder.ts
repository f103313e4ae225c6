// A folder, on whichever disk.

import { ignore } from '../../common/async.js';
import { failure } from '../../common/error.js';
import { refuseUnknown } from '../../common/options.js';
import { FOLDER_OPTIONS, type FolderOptions } from '../../generated/sync-options.js';
import { decodeText, digest, encodeText } from '../bytes.js';
import { mapSome } from '../lists.js';
import type * as Sync from '../types.js';
import type { Disk, Stamp } from './disk.js';
import { HandleDisk } from './handle-disk.js';
import { NodeDisk, absolutePath } from './node-disk.js';
import { Watch } from './watch.js';

/** A file can change without a new time for as long as the clock of its file system has not moved on. FAT's is slowest. */
const CLOCK_STEP_MS = 2500;

/** The key under which a database remembers how far it has followed the folder's watch. */
const CURSOR = 'watch';

const isFresh = ({ modified }: Stamp) => Math.abs(Date.now() - modified) < CLOCK_STEP_MS;

/** The version of a fresh file also has its digest. No listing gives that, so the next sync reads the file again. */
async function versionOf(stamp: Stamp, content: Uint8Array): Promise<string> {
  return isFresh(stamp) ? `${stamp.signature}#${await digest(content)}` : stamp.signature;
}

class Session implements Sync.RemoteSession {
  /** By their form in lower case. */
  #paths = new Map<string, string>();
  #hasListed = false;
  #cursor?: string;

  constructor(
    readonly disk: Disk,
    readonly context: Sync.RemoteContext,
    readonly watch: Watch | undefined,
  ) {}

  async list({ all }: { all: boolean }): Promise<Sync.RemoteListing> {
    const { disk, watch } = this;
    const [kept] = watch ? await this.context.memory.get([CURSOR]) : [];
    const since = kept && decodeText(kept);
    // A second listing follows a write that met a change, which the watch has then missed.
    const changed = since && !all && !this.#hasListed ? await watch?.listChanged(disk, since) : undefined;
    const { stamps, cursor } = changed ?? (await watch?.listAll(disk)) ?? { stamps: await disk.list() };
    [this.#hasListed, this.#cursor] = [true, cursor];
    if (cursor && cursor !== since) this.context.memory.set(CURSOR, encodeText(cursor));
    const files = Array.from(stamps, ([path, { signature, problem }]) => ({ path, version: signature, problem }));
    this.#paths = new Map(files.map(({ path }) => [path.normalize().toLowerCase(), path]));
    return { files, complete: !changed };
  }

  changed(signal: AbortSignal): Promise<void> {
    return this.watch && this.#cursor ? this.watch.changed(this.#cursor, signal) : new Promise(ignore);
  }

  read(files: Sync.RemoteFile[]): Promise<(Sync.RemoteContent | undefined)[]> {
    return mapSome(files, async ({ path }) => {
      this.context.signal?.throwIfAborted();
      // The stamp comes first, so a write in between shows at the next listing.
      const stamp = await this.disk.stamp(path);
      if (stamp?.problem) return { problem: stamp.problem, version: stamp.signature };
      const content = stamp && (await this.disk.read(path));
      return content && { content, version: await versionOf(stamp, content) };
    });
  }

  async write(changes: Sync.RemoteChange[]): Promise<Sync.RemoteOutcome[]> {
    const outcomes = new Map<Sync.RemoteChange, Sync.RemoteOutcome>();
    // A file that goes may make way for a folder, or for a name in another case. Empty folders go one at a time.
    for (const change of changes) if (!change.content) outcomes.set(change, await this.#change(change));
    const written = changes.filter(({ content }) => content);
    await mapSome(written, async (change) => outcomes.set(change, await this.#change(change)));
    await this.disk.flush();
    return changes.map((change) => outcomes.get(change) ?? { stale: true });
  }

  async #change({ path, content, version }: Sync.RemoteChange): Promise<Sync.RemoteOutcome> {
    this.context.signal?.throwIfAborted();
    const [stamp, [signature, knownDigest]] = [await this.disk.stamp(path), version?.split('#') ?? []];
    if (stamp?.problem) return { problem: stamp.problem };
    const twin = this.#paths.get(path.normalize().toLowerCase()) ?? path;
    if (stamp && !version && twin !== path) return { problem: `This file system cannot tell it from '${twin}'.` };
    if (stamp?.signature !== signature) return { stale: true };
    if (knownDigest && knownDigest !== (await digest((await this.disk.read(path)) ?? new Uint8Array())))
      return { stale: true };
    if (!content) return this.disk.remove(path).then(() => ({}));
    const written = await this.disk.write(path, content);
    return written.problem
      ? { problem: written.problem }
      : { version: `${written.signature}#${await digest(content)}` };
  }
}

/** A folder: its path in Node, or its handle in a browser. */
export function folder(place: string | URL | FileSystemDirectoryHandle, options: FolderOptions = {}): Sync.Remote {
  refuseUnknown('folder', options, FOLDER_OPTIONS);
  const isPath = (typeof place === 'string' && place !== '') || place instanceof URL;
  if (!isPath && (place as Partial<FileSystemHandle> | undefined)?.kind !== 'directory') {
    throw failure('input:type', '`folder` takes a path or a directory handle.');
  }
  const root = isPath ? absolutePath(place) : (place as FileSystemDirectoryHandle);
  return {
    id: `folder ${options.id ?? (typeof root === 'string' ? root : root.name)}`,
    async open(context) {
      const disk = await (typeof root === 'string' ? NodeDisk.open(root, context) : HandleDisk.open(root, context));
      return new Session(disk, context, (options.watch ?? (await disk.isLocal())) ? Watch.of(root) : undefined);
    },
  };
}
