import type { Connection } from '../client/connection.js';
import { type ErrorDetails, XylariumError, failure } from '../common/error.js';
import { warnOfUnknown } from '../common/options.js';
import type { Request } from '../common/requests.js';
import { Unencoded, encode } from '../common/wire.js';
import { type JobOptions, STOP_OPTIONS, type StopOptions } from '../generated/options.js';
import { sourceOf } from './query-request.js';
import { single } from './resources.js';
import type { Item } from './types.js';
import type { Source } from './xq.js';

export type { JobOptions };

export interface JobDetails {
  id: string;
  /** `QueryJob`, or what kind of call it is. */
  type: string;
  state: 'scheduled' | 'queued' | 'running' | 'stopped' | 'cached';
  user: string;
  query: string;
  registered: Date;
  /** Of the current or the last run. Like `interval`, it is in milliseconds. */
  duration?: number;
  start?: Date;
  end?: Date;
  interval?: number;
  /** It holds the write lock, or waits for it. */
  updating: boolean;
}

/** A stored service, with its options as they were written. */
export interface ServiceDetails {
  id: string;
  query: string;
  user: string;
  start?: string;
  interval?: string;
  end?: string;
  cache?: boolean;
  baseUri?: string;
  log?: string;
}

function checked(id: string): string {
  if (typeof id !== 'string') throw failure('input:type', 'The id of a job is a string.');
  return id;
}

/** The jobs of a store, in all its tabs. */
export class Jobs {
  readonly #connection: Connection;

  /** @internal */
  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Queues or schedules a query, and gives its id. */
  async eval(source: Source, { bindings: given, baseUri, ...more }: JobOptions = {}): Promise<string> {
    const { text, pairs } = sourceOf(source, given);
    const hasBindings = pairs.length > 0;
    const encoded = hasBindings ? encode(pairs) : undefined;
    const set = Object.entries({ 'base-uri': baseUri, ...more }).filter(
      ([, value]) => value !== undefined && value !== null,
    );
    const request: Request = { op: 'job-order', options: new Unencoded(Object.fromEntries(set)), hasBindings };
    // Options that need no reading save the way through an evaluator.
    const isPlain = !baseUri && Object.entries(more).every(([name, on]) => name === 'cache' && typeof on === 'boolean');
    const order = isPlain ? more : await this.#connection.read(single<object>(request));
    return this.#connection.serve('jobs:eval', { ...order, text, bindings: encoded });
  }

  /** Resolves when the job has finished, with or without success. An unknown job has finished. */
  async wait(id: string): Promise<void> {
    await this.#connection.serve('jobs:wait', checked(id));
  }

  /** Takes the cached result, or throws the cached error. It is empty if nothing is cached. */
  async result<T = Item>(id: string): Promise<T[]> {
    const outcome = await this.#connection.serve<{ parcel?: Uint8Array; error?: ErrorDetails } | undefined>(
      'jobs:result',
      checked(id),
    );
    if (outcome?.error) throw new XylariumError(outcome.error);
    return outcome?.parcel ? this.#connection.read(single({ op: 'job-result', parcel: outcome.parcel })) : [];
  }

  /** Ends a job, cancels its schedule and drops its result. With `service` it is no longer stored either. */
  async stop(id: string, options: StopOptions = {}): Promise<void> {
    warnOfUnknown('jobs.stop', options, STOP_OPTIONS);
    await this.#connection.serve('jobs:stop', [checked(id), options.service]);
  }

  /** The ids of the jobs that are scheduled, queued, running or cached. */
  async list(): Promise<string[]> {
    return (await this.details()).map(({ id }) => id);
  }

  /** Of all those jobs, or of one. */
  details(id?: string): Promise<JobDetails[]> {
    return this.#connection.serve('jobs:details', id ?? null);
  }

  services(): Promise<ServiceDetails[]> {
    return this.#connection.serve('jobs:services', null);
  }
}
