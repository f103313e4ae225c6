// Which files of a folder have changed, without a look at each of them.

import { type Timer, deferred, ignore, later } from '../../common/async.js';
import { mapSome } from '../lists.js';
import { DRAFT, type Disk, type Observer, type Stamp, draftName } from './disk.js';

/** Then all files are looked at again, in case a change was not reported. A watch that nobody uses ends. */
const TRUST_MS = 600_000;
/** How long the report of a marker may take. */
const MARKER_MS = 500;
/** Linux drops reports in silence once 16,384 are waiting. */
const MOST_REPORTS = 4000;

/** Reports are numbered. Each database that is synced with the folder keeps the number up to which it has taken them in. */
export class Watch {
  static readonly #byRoot = new Map<unknown, Watch>();
  readonly #id = crypto.randomUUID();
  readonly #root: unknown;
  /** The number of the last report of each path. */
  readonly #reported = new Map<string, number>();
  /** The files and folders that any listing has had. */
  readonly #seen = new Set<string>();
  readonly #markers = new Map<string, () => void>();
  readonly #waiting = new Set<() => void>();
  #count = 0;
  /** A listing from before this report cannot be brought up to date. */
  #lostAt = 0;
  #observer?: Observer;
  #expiry?: Timer;

  private constructor(root: unknown) {
    this.#root = root;
  }

  static of(root: unknown): Watch {
    return Watch.#byRoot.get(root) ?? Watch.#byRoot.set(root, new Watch(root)).get(root)!;
  }

  /** Looks at all files, and watches them from then on if it can. */
  async listAll(disk: Disk): Promise<{ stamps: Map<string, Stamp>; cursor?: string }> {
    const cursor = this.#cursor();
    const observer = await disk.observe((path) => this.#hear(path)).catch(ignore);
    if (!observer) return { stamps: await disk.list() };
    const stamps = await disk.list(observer).catch((error: unknown) => {
      observer.close();
      throw error;
    });
    if (observer.hasFailed) {
      observer.close();
      this.#end();
      return { stamps };
    }
    for (const path of stamps.keys()) {
      for (let end = path.length; end > 0; end = path.lastIndexOf('/', end - 1)) this.#seen.add(path.slice(0, end));
    }
    this.#observer?.close();
    this.#observer = observer;
    clearTimeout(this.#expiry);
    this.#expiry = later(TRUST_MS, () => this.#end());
    return { stamps, cursor };
  }

  /** The files that were written after `since`. It gives nothing if any has come or gone, or if it cannot be sure. */
  async listChanged(disk: Disk, since: string): Promise<{ stamps: Map<string, Stamp>; cursor: string } | undefined> {
    const from = this.#numberOf(since);
    if (!(from >= this.#lostAt) || !(await this.#catchUp(disk))) return undefined;
    if (from < this.#lostAt || this.#count - from > MOST_REPORTS) return undefined;
    const [cursor, stamps] = [this.#cursor(), new Map<string, Stamp>()];
    const paths = [...this.#reported].flatMap(([path, number]) => (number > from ? [path] : []));
    const isPlain = await mapSome(paths, async (path) => {
      const stamp = await disk.stamp(path);
      if (stamp) stamps.set(path, stamp);
      // An editor's temporary file is gone again, and was never seen.
      return !stamp?.problem && this.#seen.has(path) === Boolean(stamp);
    });
    return isPlain.every(Boolean) ? { stamps, cursor } : undefined;
  }

  /** Resolves at the first report after `since`. */
  changed(since: string, signal: AbortSignal): Promise<void> {
    const { promise, resolve } = deferred();
    if (this.#numberOf(since) !== this.#count) resolve();
    this.#waiting.add(resolve);
    signal.addEventListener('abort', () => this.#waiting.delete(resolve));
    return promise;
  }

  #cursor(): string {
    return `${this.#id} ${this.#count}`;
  }

  /** `NaN` for the cursor of another watch. */
  #numberOf(cursor: string): number {
    const [id, number] = cursor.split(' ');
    return id === this.#id ? Number(number) : NaN;
  }

  #hear(path?: string): void {
    if (path !== undefined && DRAFT.test(path.slice(path.lastIndexOf('/') + 1))) return this.#markers.get(path)?.();
    this.#count++;
    if (path === undefined || this.#reported.size > MOST_REPORTS) {
      this.#lostAt = this.#count;
      this.#reported.clear();
    } else {
      this.#reported.set(path, this.#count);
    }
    for (const wake of this.#waiting) wake();
    this.#waiting.clear();
  }

  /** Reports come late but in order. So once that of a new file has come, so have those of all earlier changes. */
  async #catchUp(disk: Disk): Promise<boolean> {
    const [name, heard] = [draftName(), deferred<boolean>()];
    this.#markers.set(name, () => heard.resolve(true));
    await disk.mark(name).catch(() => heard.resolve(false));
    const timer = setTimeout(heard.resolve, MARKER_MS, false);
    const isCurrent = await heard.promise;
    clearTimeout(timer);
    this.#markers.delete(name);
    if (!isCurrent) this.#hear();
    return isCurrent;
  }

  #end(): void {
    this.#observer?.close();
    if (Watch.#byRoot.get(this.#root) === this) Watch.#byRoot.delete(this.#root);
    this.#hear();
  }
}
