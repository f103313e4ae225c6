import { Queue, type Timer, ignore, later } from '../common/async.js';
import { type XylariumError, detailsOf, failure } from '../common/error.js';
import type {
  HostApi,
  OwnerApi,
  OwnerSettings,
  PageApi,
  Snapshot,
  Step,
  Touched,
  Traffic,
} from '../common/protocol.js';
import { type Boxed, type Caller, LEASE_MS, type Report, type SessionOptions } from '../common/protocol.js';
import { type Port, Rpc } from '../common/rpc.js';
import { type Bytes, decode, encode } from '../common/wire.js';
import type { Service } from '../generated/protocol.js';
import type { Annex } from '../services/annex.js';
import { Services } from '../services/services.js';
import { type Backend, type Page, conflict } from './backend.js';
import { Burst } from './burst.js';
import { watchDepartures } from './departures.js';
import { Draft, type Outcome, type Supply } from './draft.js';
import { Locks } from './locks.js';
import type { Peers } from './peers.js';
import { Snapshots } from './snapshots.js';
import { Storage } from './storage.js';
import { Writer } from './writer.js';

/** Long enough for the leases on the last generation to run out. */
const IDLE_MS = LEASE_MS * 1.5;
/** With garbage of this many commits held up, it is worth asking whether the readers are alive. */
const HELD_UP_COMMITS = 100;

/** Where a store lies. `onLost` is for when it is deleted from elsewhere. */
export type Site = (
  onLost: (error: XylariumError) => void,
) => Promise<{ backend: Backend; peers: Peers; annex: Annex }>;

/** Holds the backend, the locks and the commits of one open store. It never evaluates, so it always responds. */
export class Owner implements OwnerApi, HostApi {
  readonly #page: Rpc<PageApi>;
  readonly #settings: OwnerSettings;
  readonly #site: Site;
  readonly #supply: Supply = { nextPage: 0, endPage: 0, steps: 0 };
  readonly #burst = new Burst();
  readonly #writing = new Queue();
  readonly #tidying = new Queue();
  readonly #present = new AbortController();
  #storage!: Storage;
  #peers!: Peers;
  #locks!: Locks;
  #snapshots!: Snapshots;
  #services?: Services;
  #draft?: Draft;
  #waitForLock?: AbortController;
  #idle?: Timer;
  /** The page has heard of every commit up to this one, or began after it. */
  #toldOf = 0;
  #untidy = false;
  #breakingPins = false;
  #closed = false;

  constructor(page: Port, settings: OwnerSettings, site: Site) {
    this.#page = new Rpc(page, this);
    this.#settings = settings;
    this.#site = site;
  }

  async open(): Promise<void> {
    const { backend, peers, annex } = await this.#site((error) => this.#page.notify('lost', detailsOf(error)));
    this.#storage = new Storage(backend, this.#settings.durable);
    this.#peers = peers;
    this.#locks = new Locks(peers, this.#settings.lockTimeout, () => this.#page.call('ping'));
    this.#snapshots = new Snapshots(this.#storage, this.#locks, (generation) => this.#passOn(generation));
    peers.listen((heard) => heard.type === 'commit' && this.#passOn(heard.generation, heard.touched));
    try {
      await watchDepartures(peers, this.#storage.id, () => this.#snapshots.catchUp(), this.#present.signal);
      const head = await this.#storage.head();
      this.#snapshots.learn(head.generation);
      this.#toldOf = Math.max(this.#toldOf, head.generation);
      this.#untidy = head.garbage.length + head.staged.length > 0;
      this.#tidyWhenIdle();
      this.#services = new Services(this.#page, peers, annex, this.#settings, {
        current: async () => (await this.#storage.head()).services,
        switchAtCommit: (set) => (this.#current.services = set),
      });
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  snapshot(): Promise<Snapshot> {
    return this.#snapshots.take();
  }

  release(snapshot: number): void {
    this.#snapshots.release(snapshot);
    this.#tidyWhenIdle();
  }

  check(snapshot?: number): void {
    if (snapshot === undefined && this.#draft?.writer.lock.stolen) throw conflict();
    if (snapshot !== undefined && this.#snapshots.isBroken(snapshot)) {
      throw failure('store:expired', 'The snapshot of this read expired while the tab did not respond. Read again.');
    }
  }

  begin(): Promise<Step> {
    const { signal } = (this.#waitForLock = new AbortController());
    return this.#writing.run(async () => {
      this.#draft = new Draft(this.#burst.resume() ?? (await this.#startWriter(signal)), this.#supply);
      return this.#draft.startStep();
    });
  }

  async #startWriter(signal: AbortSignal): Promise<Writer> {
    const taken = await this.#locks.writer(signal);
    if (!taken) throw failure('store:aborted', 'The write was given up.');
    this.#burst.locked();
    return Writer.start(this.#storage, this.#locks, taken.lock, taken.forced);
  }

  advance(keep: boolean): Promise<Step> {
    return this.#writing.run(async () => {
      await this.#current.endStep(keep);
      return this.#current.startStep();
    });
  }

  async commit(): Promise<void> {
    const commit = await this.#writing.run(async () => {
      const draft = this.#current;
      const changed = await draft.commit().catch((error) => {
        // It may have taken effect all the same.
        this.#snapshots.catchUp();
        this.#peers.announce({ type: 'doubt' });
        throw error;
      });
      await this.#endDraft(changed);
      return changed && { generation: draft.writer.head.generation, touched: draft.touched };
    });
    if (!commit) return;
    this.#passOn(commit.generation, commit.touched);
    this.#peers.announce({ type: 'commit', ...commit });
    await this.#locks.outlastLeases(commit.generation).finally(() => this.#burst.pause());
  }

  abandon(): Promise<void> {
    this.#waitForLock?.abort();
    return this.#writing.run(() => this.#endDraft());
  }

  async traffic(): Promise<Traffic> {
    await this.#tidy();
    const storedBytes = await this.#storage.size();
    return { bytesRead: this.#storage.bytesRead, bytesWritten: this.#storage.bytesWritten, storedBytes };
  }

  async serve(service: Service, { value }: Boxed, caller: Caller): Promise<Boxed> {
    return { value: await this.#services?.serve(service, value, caller) };
  }

  report(reports: Report[], options: SessionOptions | undefined): void {
    this.#services?.report(reports, options);
  }

  async leave(): Promise<void> {
    await this.#services?.leave();
  }

  async close(): Promise<void> {
    await this.abandon();
    await this.#services?.close();
    this.#snapshots.releaseAll();
    await this.#tidy();
    this.#closed = true;
    this.#present.abort();
    clearTimeout(this.#idle);
    this.#peers.close();
    await this.#storage.backend.close();
  }

  async answer(service: Service, argument: Bytes, step: number): Promise<Bytes> {
    const value = decode(argument);
    if (service === 'pages:read') return encode(await this.#read(value as number[]));
    if (service === 'pages:list') return encode(await this.#current.writer.livePages());
    if (service === 'pages:stage') await this.#current.stage(step, value as Page[]);
    else this.#current.finish(step, value as Outcome);
    return encode(null);
  }

  get #current(): Draft {
    if (!this.#draft) throw failure('store:aborted', 'The write was given up.');
    return this.#draft;
  }

  async #read(ids: number[]): Promise<(Uint8Array | undefined)[]> {
    const drafted = ids.map((id) => this.#draft?.page(id));
    const wanted = ids.filter((_, index) => !drafted[index]);
    const stored = wanted.length > 0 ? await this.#storage.read(wanted) : [];
    let next = 0;
    return drafted.map((page) => page ?? stored[next++]);
  }

  #passOn(generation: number, touched?: Touched): void {
    // What a commit touched says nothing of one before it that was not heard of.
    const known = generation <= this.#toldOf + 1 ? touched : undefined;
    this.#toldOf = Math.max(this.#toldOf, generation);
    this.#snapshots.learn(generation);
    this.#untidy = true;
    this.#page.call('committed', generation, known).then(() => this.#snapshots.endLeasesBefore(generation), ignore);
  }

  async #endDraft(isCommitted = false): Promise<void> {
    const draft = this.#draft;
    if (!draft) return;
    await draft.end();
    if (isCommitted) this.#burst.keep(draft.writer);
    else draft.writer.release();
    this.#draft = undefined;
    this.#untidy = true;
    this.#tidyWhenIdle();
    if (draft.writer.head.garbage.length >= HELD_UP_COMMITS && !this.#breakingPins) {
      this.#breakingPins = true;
      void this.#locks
        .breakSilentPins()
        .catch(ignore)
        .finally(() => (this.#breakingPins = false));
    }
  }

  #tidyWhenIdle(): void {
    clearTimeout(this.#idle);
    if (this.#untidy && !this.#closed) this.#idle = later(IDLE_MS, () => void this.#tidy());
  }

  /** Removes garbage unless someone is writing. A failure costs nothing, since every later write tries again. */
  #tidy(): Promise<void> {
    const tidy = async () => {
      this.#burst.end();
      const lock = this.#untidy && (await this.#locks.writerIfFree());
      if (!lock) return;
      try {
        const writer = await Writer.start(this.#storage, this.#locks, lock);
        await writer.tidy();
        this.#untidy = writer.head.garbage.length > 0;
      } finally {
        lock.release();
      }
    };
    return this.#tidying.run(tidy).catch(ignore);
  }
}
