// What the annex holds beside the log. `docs/jobs.md` describes the records.

import { failure } from '../common/error.js';
import type { SessionOptions } from '../common/protocol.js';
import { randomId } from '../owner/head.js';
import type { Annex } from './annex.js';
import type { Schedule } from './schedule.js';
import type { Job, Member, SocketRecord, Tables } from './state.js';

const FORMAT = 1;
const SERVICE = 'service.';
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

/** The stored services. An id may hold any character, so each record has a name of its own. */
export class ServiceRecords {
  readonly #annex: Annex;
  readonly #durable: boolean;

  constructor(annex: Annex, durable: boolean) {
    this.#annex = annex;
    this.#durable = durable;
  }

  /** In the order of registration. */
  async all(): Promise<Service[]> {
    const services = (await this.#records()).flatMap(({ service }) => service ?? []);
    return [...new Map(services.map((service) => [service.id, service])).values()];
  }

  /** It takes the place of one with the same id. */
  async add(service: Service): Promise<void> {
    const name = `${SERVICE}${Date.now()}.${randomId()}`;
    await this.#change(() => this.#annex.put(name, JSON.stringify({ format: FORMAT, ...service }), this.#durable));
    await this.remove(service.id, name);
  }

  async remove(id: string, except?: string): Promise<void> {
    for (const { name, service } of await this.#records()) {
      if (service?.id === id && name !== except) await this.#change(() => this.#annex.remove(name));
    }
  }

  async #records(): Promise<{ name: string; service?: Service }[]> {
    const names = await this.#annex.list(SERVICE);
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
        attributes: [...socket.attributes].map(([name, value]) => [name, [...value]]),
      })),
    };
    return JSON.stringify({ format: FORMAT, ...record });
  }
}
