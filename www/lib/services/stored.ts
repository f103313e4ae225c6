// What the annex holds beside the log. `docs/jobs.md` describes the records.

import { failure } from '../common/error.js';
import type { SessionOptions } from '../common/protocol.js';
import { randomId } from '../owner/head.js';
import type { Annex } from './annex.js';
import type { Schedule } from './schedule.js';
import type { Job, Member, SocketRecord, Tables } from './state.js';

const FORMAT = 1;
const SERVICE = 'service.';
const RESTORED = 'restored.';
const REMAINS = 'remains';

export interface Service extends Schedule {
  id: string;
  text: string;
  user: string;
  cache?: boolean;
  baseUri?: string;
  log?: string;
  options?: SessionOptions;
}

/** Gives nothing for a record that is damaged, or of a later release. */
function parse<T>(text: string | undefined): T | undefined {
  try {
    const record = JSON.parse(text ?? '') as T & { format: number };
    return record.format === FORMAT ? record : undefined;
  } catch {
    return undefined;
  }
}

/** The annex takes no part in a commit. So a restore writes a new set of services, and the head says which counts. */
export interface ServiceSets {
  /** `undefined` until the first restore. */
  current(): Promise<string | undefined>;
  switchAtCommit(set: string): void;
}

const prefixOf = (set: string | undefined) => (set ? `${RESTORED}${set}.${SERVICE}` : SERVICE);

function servicesIn(text: string): Service[] {
  const { services } = parse<{ services?: Service[] }>(text) ?? {};
  const isService = (it?: Service) => [it?.id, it?.text, it?.user].every((field) => typeof field === 'string');
  if (Array.isArray(services) && services.every(isService)) return services;
  throw failure('input:archive', 'The services in the store backup are malformed.');
}

/** The stored services. An id may hold any character, so each record has a name of its own. */
export class ServiceRecords {
  readonly #annex: Annex;
  readonly #durable: boolean;
  readonly #sets: ServiceSets;
  /** The records that the last restore was to replace. */
  #replaced: string[] = [];

  constructor(annex: Annex, durable: boolean, sets: ServiceSets) {
    this.#annex = annex;
    this.#durable = durable;
    this.#sets = sets;
  }

  /** In the order of registration. */
  async all(): Promise<Service[]> {
    const services = (await this.#records()).flatMap(({ service }) => service ?? []);
    return [...new Map(services.map((service) => [service.id, service])).values()];
  }

  /** It takes the place of one with the same id. */
  async add(service: Service): Promise<void> {
    const name = `${prefixOf(await this.#sets.current())}${Date.now()}.${randomId()}`;
    await this.#put(name, service);
    await this.remove(service.id, name);
  }

  async remove(id: string, except?: string): Promise<void> {
    for (const { name, service } of await this.#records()) {
      if (service?.id === id && name !== except) await this.#change(() => this.#annex.remove(name));
    }
  }

  async export(): Promise<string> {
    return JSON.stringify({ format: FORMAT, services: await this.all() });
  }

  /** Stores what `export` gave as the set that counts from the next commit on. The caller holds the write lock. */
  async stage(text: string): Promise<void> {
    const [services, set, current] = [servicesIn(text), randomId(), prefixOf(await this.#sets.current())];
    const names = [...(await this.#annex.list(SERVICE)), ...(await this.#annex.list(RESTORED))].map(([name]) => name);
    this.#replaced = names.filter((name) => name.startsWith(current));
    // These are left from restores that were cut off.
    for (const name of names) if (!name.startsWith(current)) await this.#annex.remove(name);
    // Their names keep their order, and sort before those of services that are added later.
    for (const [index, service] of services.entries()) {
      await this.#put(`${prefixOf(set)}${String(index).padStart(13, '0')}`, service);
    }
    this.#sets.switchAtCommit(set);
  }

  /** For when the commit after `stage` has been made. */
  async removeReplaced(): Promise<void> {
    for (const name of this.#replaced.splice(0)) await this.#annex.remove(name);
  }

  #put(name: string, service: Service): Promise<void> {
    return this.#change(() => this.#annex.put(name, JSON.stringify({ ...service, format: FORMAT }), this.#durable));
  }

  async #records(): Promise<{ name: string; service?: Service }[]> {
    const names = await this.#annex.list(prefixOf(await this.#sets.current()));
    return Promise.all(names.map(async ([name]) => ({ name, service: parse<Service>(await this.#annex.get(name)) })));
  }

  async #change(change: () => Promise<void>): Promise<void> {
    await change().catch((error: Error) => {
      throw failure('jobs:service', `The services cannot be changed. ${error.message}`, error);
    });
  }
}

interface RemainsRecord {
  lastJob: number;
  jobs: Job[];
  sockets: (Omit<SocketRecord, 'attributes'> & { attributes: [name: string, value: number[]][] })[];
}

/** Enough of a job's text to tell in the log which one was lost. */
const TEXT_KEPT = 200;

/** What would be left undone if every tab ended now: jobs to report as failed, and sockets to close. */
export class Remains {
  readonly #annex: Annex;
  #written = this.#format({ members: new Map(), jobs: new Map(), sockets: new Map(), lastJob: 0 });

  constructor(annex: Annex) {
    this.#annex = annex;
  }

  async save(tables: Tables): Promise<void> {
    const text = this.#format(tables);
    if (text === this.#written) return;
    this.#written = text;
    await this.#annex.put(REMAINS, text, false);
  }

  async load(living: Member[]): Promise<Tables | undefined> {
    const text = await this.#annex.get(REMAINS);
    const record = parse<RemainsRecord>(text);
    if (!text || !record) return undefined;
    this.#written = text;
    const isDead = ({ member }: { member: Member }) => !living.includes(member);
    const jobs = record.jobs.filter(isDead);
    const sockets = record.sockets.filter(isDead).map((socket) => ({
      ...socket,
      attributes: new Map(socket.attributes.map(([name, value]) => [name, Uint8Array.from(value)])),
    }));
    return {
      members: new Map([...jobs, ...sockets].map(({ member }) => [member, 0])),
      jobs: new Map(jobs.map((job) => [job.id, job])),
      sockets: new Map(sockets.map((socket) => [socket.id, socket])),
      lastJob: record.lastJob,
    };
  }

  #format({ jobs, sockets, lastJob }: Tables): string {
    const undone = [...jobs.values()].filter(({ work, state }) => work && (state === 'running' || state === 'queued'));
    const record: RemainsRecord = {
      lastJob,
      jobs: undone.map((job) => ({
        ...job,
        state: 'running',
        text: job.text.slice(0, TEXT_KEPT).toWellFormed(),
        work: {},
        next: undefined,
        // So its id is free for the next page load to use.
        cache: false,
      })),
      sockets: [...sockets.values()].map((socket) => ({
        ...socket,
        // No password is stored.
        headers: Object.fromEntries(Object.entries(socket.headers).filter(([name]) => name !== 'authorization')),
        attributes: [...socket.attributes].map(([name, value]) => [name, [...value]]),
      })),
    };
    return JSON.stringify({ format: FORMAT, ...record });
  }
}
