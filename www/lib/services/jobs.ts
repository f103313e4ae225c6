// The jobs, as one member takes part in them: it registers them, and runs those that the shared state gives it.

import type { JobDetails } from '../api/jobs.js';
import { type Timer, ignore, later } from '../common/async.js';
import { detailsOf, explain, failure } from '../common/error.js';
import { decode } from '../common/wire.js';
import type { SessionOptions } from '../common/protocol.js';
import type { Request } from '../common/requests.js';
import { randomId } from '../owner/head.js';
import { type Activity, numberOption } from './activity.js';
import type { Bus, Message } from './bus.js';
import type { Context } from './context.js';
import { LOST } from './operations.js';
import { type Schedule, type Times, resumedTimesOf, timesOf } from './schedule.js';
import { type Job, type Outcome, type State, type Work, bySerial, isFinished, nextDue } from './state.js';
import type { Service, ServiceRecords } from './stored.js';

/** Timers overflow, and do not count the time for which a computer sleeps. */
const LONGEST_TIMER_MS = 30_000;
/** Runs that have ended here, while a new leader may not know it yet. */
const REMEMBERED = 256;

/** The argument of `jobs:eval`. */
export interface Order extends Schedule, Omit<Work, 'options' | 'socket'> {
  text: string;
  id?: string;
  cache?: boolean;
  service?: boolean;
}

export class Jobs {
  readonly #context: Context;
  readonly #bus: Bus;
  readonly #services: ServiceRecords;
  /** By serial and run. */
  readonly #local = new Map<string, Activity>();
  readonly #ended = new Set<string>();
  readonly #runs = new Set<Promise<void>>();
  readonly #waiters = new Set<() => void>();
  #serials = 0;
  #due = Infinity;
  #timer?: Timer;
  #closed = false;

  constructor(context: Context, bus: Bus, services: ServiceRecords) {
    this.#context = context;
    this.#bus = bus;
    this.#services = services;
  }

  async eval(order: Order, activity: Activity): Promise<string> {
    const { start, interval, end, text, cache, service, baseUri, log, parcel, bindings, replies } = order;
    const { user, socket, caller } = activity;
    const { options } = caller;
    const times = timesOf(order, Date.now());
    // A service keeps its id from one start to the next, so it cannot take a counted one.
    const id = order.id ?? (service ? `service-${randomId()}` : '');
    const work = { baseUri, log, parcel, bindings, replies, options, socket: service ? undefined : socket };
    const added = await this.#add({ id, text, user, cache, work, isService: service }, times);
    if (service) {
      await this.#services
        .add({ id, text, user, cache, baseUri, log, options, start, interval, end })
        .catch(async (error) => {
          await this.stop(id, false, activity);
          throw error;
        });
    }
    return added;
  }

  async resumeServices(): Promise<void> {
    const resume = async (service: Service) => {
      const { id, text, user, cache, baseUri, log, options } = service;
      const times = resumedTimesOf(service, Date.now());
      if (times) await this.#add({ id, text, user, cache, work: { baseUri, log, options }, isService: true }, times);
      else await this.#services.remove(id);
    };
    // One that another tab still has is refused for its id.
    await Promise.allSettled((await this.#services.all()).map(resume));
  }

  /** After a restore, its services take the place of those that run. */
  async restartServices(activity: Activity): Promise<void> {
    const { jobs } = await this.#context.ledger.current();
    const running = [...jobs.values()].filter(({ isService }) => isService);
    await Promise.all(running.map(({ id }) => this.stop(id, false, activity)));
    await this.resumeServices();
    await this.#services.removeReplaced();
  }

  async services(): Promise<object[]> {
    return (await this.#services.all()).map(({ id, text, user, cache, baseUri, log, start, interval, end }) => {
      const times = { start: start?.written, interval: interval?.written, end: end?.written };
      const fields = Object.entries({ id, query: text, user, cache, baseUri, log, ...times });
      return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
    });
  }

  /** Lists a call of the page or of a handler among the jobs, and gives its id. */
  attach(activity: Activity): Promise<string> {
    if (activity.job) return activity.job.id;
    const { type, text, began, lock, options } = activity.caller;
    const fields = { id: '', type, text, user: activity.user, registered: began, began, lock };
    const job: Job = { ...this.#newJob(options), ...fields, state: 'running', runs: 1 };
    const key = `${job.serial}/1`;
    const id = this.#context.ledger.propose('addJob', job, Infinity);
    activity.job = { serial: job.serial, run: 1, id };
    id.then(() => {
      if (!activity.ended.signal.aborted) this.#local.set(key, activity);
    }, ignore);
    activity.ended.signal.addEventListener('abort', () => {
      this.#local.delete(key);
      this.#context.ledger.propose('finishJob', job.serial, 1, {}).catch(ignore);
    });
    return id;
  }

  async details(id: string | null): Promise<JobDetails[]> {
    const { jobs } = await this.#context.ledger.current();
    const date = (time?: number) => (time === undefined ? undefined : new Date(time));
    const listed = [...jobs.values()].filter((job) => id === null || job.id === id);
    return listed.flatMap(({ id, type, state, user, text, registered, began, ended, start, end, interval, lock }) => {
      if (state === 'lost') return [];
      const duration = began && Math.max((ended ?? Date.now()) - began, 0);
      const times = { registered: new Date(registered), duration, start: date(start), end: date(end), interval };
      return { id, type, state, user, query: text, updating: lock !== undefined, ...times };
    });
  }

  async finished(id: string): Promise<boolean> {
    return isFinished((await this.#context.ledger.current()).jobs.get(id));
  }

  /** Its outcome and its bindings, which stay as they are. */
  async peek(id: string): Promise<object> {
    const job = (await this.#context.ledger.current()).jobs.get(id);
    const { parcel, bindings } = job?.work ?? {};
    const isPending = !!job?.cache && !isFinished(job);
    return { isPending, outcome: job?.outcome, parcel, pairs: bindings && decode(bindings) };
  }

  result(id: string): Promise<Outcome | undefined> {
    return this.#context.ledger.propose('takeResult', id);
  }

  async wait(id: string, activity: Activity): Promise<void> {
    const { ledger } = this.#context;
    const waiter = activity.job?.serial;
    const serial = await ledger.propose('waitFor', waiter, id);
    if (serial === undefined) return;
    const isOver = (state: State) => {
      const job = bySerial(state, serial);
      if (isFinished(job)) return true;
      for (let other = job; other && activity.caller.lock === 'held'; other = bySerial(state, other.waitsFor)) {
        if (other.lock !== 'wanted' || other.state !== 'running') continue;
        throw failure('jobs:deadlock', `The job ${other.id} needs the write lock, which this updating query holds.`);
      }
      return false;
    };
    try {
      await this.#until(isOver, activity.ended.signal);
    } finally {
      if (waiter) ledger.propose('waitFor', waiter, undefined).catch(ignore);
    }
  }

  /** Returns when the job has ended, or its tab has had time enough to end it. */
  async stop(id: string, isService: boolean, activity: Activity): Promise<void> {
    const { ledger, settings } = this.#context;
    if (isService) await this.#services.remove(id);
    const stopping = await ledger.propose('stopJob', id);
    if (!stopping) return;
    const timer = later(settings.lockTimeout, () => void ledger.propose('finishJob', ...stopping, {}).catch(ignore));
    await this.#until((state) => !bySerial(state, stopping[0]), activity.ended.signal);
    clearTimeout(timer);
  }

  reportLost(jobs: Job[]): void {
    for (const { id, user, text } of jobs) {
      this.#context.log({ address: `JOB:${id}`, user }, 'ERROR', `[${LOST.code}] ${LOST.message} ${text}`);
    }
  }

  /** Does what the state asks of this member. */
  reconcile(state: State): void {
    for (const waiter of this.#waiters) waiter();
    if (this.#closed) return;
    const wanted = new Set<string>();
    for (const job of state.jobs.values()) {
      if (job.member !== this.#context.ledger.member) continue;
      const key = `${job.serial}/${job.runs}`;
      if (job.state === 'running') wanted.add(key);
      if (!job.work || this.#local.has(key) || this.#ended.has(key)) continue;
      if (job.state === 'running') this.#start({ ...job }, job.work, key);
      else if (job.state === 'stopped') this.#finish(job, key, {});
    }
    for (const [key, activity] of this.#local) if (!wanted.has(key)) this.#context.halt(activity);
    this.#arm(this.#context.ledger.leads ? nextDue(state) : Infinity);
  }

  /** Ends the jobs that run here. The other members report them as lost once this one has gone. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#arm(Infinity);
    for (const activity of this.#local.values()) if (activity.caller.type === 'QueryJob') this.#context.halt(activity);
    for (const waiter of this.#waiters) waiter();
    await Promise.all(this.#runs);
  }

  #newJob(options: SessionOptions | undefined): Pick<Job, 'serial' | 'member' | 'cacheTimeout' | 'parallel'> {
    const { member } = this.#context.ledger;
    const cacheTimeout = numberOption(options, 'cachetimeout') * 1000;
    const { parallel } = this.#context.settings;
    return { serial: `${member}.${++this.#serials}`, member, cacheTimeout, parallel };
  }

  #add(fields: Pick<Job, 'id' | 'text' | 'user' | 'cache' | 'work' | 'isService'>, times: Times): Promise<string> {
    const { start, interval, end } = times;
    const registered = Date.now();
    const isDelayed = start > registered;
    const second = start + (interval ?? Infinity);
    const job: Job = {
      ...this.#newJob(fields.work?.options),
      ...fields,
      ...{ type: 'QueryJob', state: isDelayed ? 'scheduled' : 'queued', runs: 0, registered, interval, end },
      start: isDelayed || interval ? start : undefined,
      next: isDelayed ? start : second < (end ?? Infinity) ? second : undefined,
    };
    return this.#context.ledger.propose('addJob', job, this.#context.settings.jobs);
  }

  #arm(due: number): void {
    if (due === this.#due) return;
    const { ledger } = this.#context;
    const tick = async () => {
      if (Date.now() >= due && (await ledger.surelyLeads())) await ledger.propose('tick');
      if (this.#due === due) this.#due = Infinity;
      if (ledger.state) this.reconcile(ledger.state);
    };
    clearTimeout(this.#timer);
    this.#due = due;
    if (due < Infinity)
      this.#timer = later(Math.min(due - Date.now(), LONGEST_TIMER_MS), () => void tick().catch(ignore));
  }

  #start(job: Job, work: Work, key: string): void {
    const activity = this.#context.begin(`JOB:${job.id}`, job.user, work.options);
    Object.assign(activity, {
      socket: work.socket,
      job: { serial: job.serial, run: job.runs, id: Promise.resolve(job.id) },
    });
    activity.caller.type = job.type;
    this.#local.set(key, activity);
    const run = this.#run(job, work, activity).then((outcome) => {
      this.#runs.delete(run);
      this.#local.delete(key);
      this.#context.end(activity);
      if (!this.#closed || !outcome.error) this.#finish(job, key, job.cache ? outcome : {});
    });
    this.#runs.add(run);
  }

  async #run(
    job: Job,
    { baseUri, parcel, bindings, socket, replies, log }: Work,
    activity: Activity,
  ): Promise<Outcome> {
    const context = this.#context;
    const began = performance.now();
    const output = replies ? 'messages' : job.cache ? 'parcel' : 'nothing';
    context.log(activity, 'REQUEST', log ?? job.text);
    try {
      const request: Request = { op: 'job', text: job.text, baseUri, parcel, bindings, socket, output };
      const result = await context.perform(activity, request, true);
      if (replies && socket) this.#bus.send({ messages: result as Message[], to: [socket] });
      context.log(activity, 'OK', log ?? '', performance.now() - began);
      return job.cache ? { parcel: result as Uint8Array } : {};
    } catch (thrown) {
      const error = detailsOf(thrown);
      context.log(activity, 'ERROR', `[${error.code}] ${error.message}`, performance.now() - began);
      return { error };
    }
  }

  #finish(job: Job, key: string, outcome: Outcome): void {
    this.#ended.add(key);
    for (const oldest of this.#ended) {
      if (this.#ended.size <= REMEMBERED) break;
      this.#ended.delete(oldest);
    }
    this.#context.ledger.propose('finishJob', job.serial, job.runs, outcome).catch(ignore);
  }

  #until(holds: (state: State) => boolean, signal: AbortSignal): Promise<void> {
    return new Promise<void>((resolve, reject) => {
      const check = () => {
        try {
          const { state } = this.#context.ledger;
          if (state && !holds(state) && !signal.aborted) {
            if (this.#closed) throw failure('store:closed', 'The store is closed.');
            return;
          }
          resolve();
        } catch (error) {
          reject(explain(error, 'store:internal', 'Cannot wait for the job'));
        }
        this.#waiters.delete(check);
        signal.removeEventListener('abort', check);
      };
      this.#waiters.add(check);
      signal.addEventListener('abort', check);
      check();
    });
  }
}
