// Jobs, the bus and the log of one open store. They live beside its owner, and have the page evaluate for them.

import { type Timer, ignore, later } from '../common/async.js';
import { failure } from '../common/error.js';
import { chosenStatus, statusOf } from '../common/http.js';
import type { Caller, OwnerSettings, PageApi, Report, SessionOptions, SocketEvent } from '../common/protocol.js';
import type { Request } from '../common/requests.js';
import type { Rpc } from '../common/rpc.js';
import { ADMIN } from '../generated/options.js';
import type { Service } from '../generated/protocol.js';
import type { Peers } from '../owner/peers.js';
import { Activity, isOn, numberOption } from './activity.js';
import type { Annex } from './annex.js';
import { Bus, type Delivery } from './bus.js';
import { type CacheChange, type CacheQuestion, readCache } from './cache.js';
import type { Context } from './context.js';
import { Jobs, type Order } from './jobs.js';
import { type Keeper, Ledger } from './ledger.js';
import { type Entry, Log } from './log.js';
import { type HttpOrder, aes, sendHttp } from './outside.js';
import { type Member, type Tables, isFinished } from './state.js';
import { Remains, ServiceRecords, type ServiceSets } from './stored.js';

const SAVE_MS = 200;

type Family = 'jobs' | 'ws' | 'log' | 'cache' | 'http' | 'crypto';
type Table = Record<Service & `${Family}:${string}`, (argument: never, activity: Activity) => unknown>;

/** The status and the body of an error. A request that its client gave up has neither. */
function httpOutcome(status: number | undefined, error: string | undefined) {
  if (!error) return status && { type: String(status), message: '' };
  const [start, code] = /^\[([a-z]+:[\w-]+|[A-Z]{4}\d{4})\] /.exec(error) ?? [];
  return code && { type: String(statusOf(code)), message: chosenStatus(code) ? error.slice(start?.length) : error };
}

export class Services implements Context, Keeper {
  readonly ledger: Ledger;
  readonly settings: OwnerSettings;
  options: SessionOptions | undefined;
  readonly #page: Rpc<PageApi>;
  readonly #annex: Annex;
  readonly #log: Log;
  readonly #remains: Remains;
  readonly #bus: Bus;
  readonly #jobs: Jobs;
  readonly #records: ServiceRecords;
  /** By ticket. The page counts its own up from 1, and those that start here count down. */
  readonly #activities = new Map<number, Activity>();
  #lastTicket = 0;
  #isReconciling = false;
  #saving?: Timer;
  #keepAlive?: Timer;
  #resumed?: Promise<void>;
  #leaving?: Promise<unknown>;

  constructor(page: Rpc<PageApi>, peers: Peers, annex: Annex, settings: OwnerSettings, sets: ServiceSets) {
    this.#page = page;
    this.#annex = annex;
    this.settings = settings;
    this.ledger = new Ledger(peers, settings.lockTimeout, this);
    this.#log = new Log(annex, settings.logBytes);
    this.#remains = new Remains(annex);
    this.#bus = new Bus(this, peers);
    this.#records = new ServiceRecords(annex, settings.durable, sets);
    this.#jobs = new Jobs(this, this.#bus, this.#records);
    this.ledger.join().catch(ignore);
  }

  /** The engine sees to it that a request which runs again makes no call twice. */
  readonly #answers: Table = {
    'jobs:eval': (order: Order, activity) => this.#jobs.eval(order, activity),
    'jobs:result': (id: string) => this.#jobs.result(id),
    'jobs:stop': ([id, isService]: [string, boolean], activity) => this.#jobs.stop(id, isService, activity),
    'jobs:stage-services': (text: string) => this.#records.stage(text),
    'jobs:restart-services': (_, activity) => this.#jobs.restartServices(activity),
    'ws:send': (delivery: Delivery, activity) => this.#send(delivery, activity),
    'ws:close': async (id: string, activity) => {
      await this.#bus.record(id);
      this.#send({ messages: [], to: [id], closes: true }, activity);
    },
    'ws:set': (args: [string, string, Uint8Array | null]) => this.ledger.propose('setAttribute', ...args),
    'log:write': (entry: Partial<Entry>, { address, user, shownAs, caller }) => {
      const usual = { time: Date.now(), address, user: shownAs ?? user, type: 'INFO', message: '' };
      this.#write({ ...usual, ...entry }, caller.options);
    },
    'log:request': ({ user, status }: { user?: string | null; status?: number }, activity) => {
      Object.assign(activity, status ? { status } : { shownAs: user });
      this.#announce(activity);
    },
    'cache:change': (change: CacheChange) => this.ledger.propose('changeCache', ...change),
    'cache:read': async (question: CacheQuestion) => readCache(await this.ledger.current(), question),
    'http:get': (order: HttpOrder, { ended }) => sendHttp(order, ended.signal),
    'http:send': (order: HttpOrder, { ended }) => sendHttp(order, ended.signal),
    'crypto:aes': aes,
    'log:delete': (day: string) => this.#log.delete(day),
    'jobs:current': (_, activity) => this.#jobs.attach(activity),
    'jobs:details': (id: string | null, activity) => this.#listed(activity).then(() => this.#jobs.details(id)),
    'jobs:finished': (id: string) => this.#jobs.finished(id),
    'jobs:wait': (id: string, activity) => this.#listed(activity).then(() => this.#jobs.wait(id, activity)),
    'jobs:peek': (id: string) => this.#jobs.peek(id),
    'jobs:services': () => this.#jobs.services(),
    'jobs:export-services': () => this.#records.export(),
    'ws:ids': () => this.#bus.ids(),
    'ws:path': async (id: string) => (await this.#bus.record(id)).path,
    'ws:get': async ([id, name]: [string, string]) => (await this.#bus.record(id)).attributes.get(name),
    'log:days': () => this.#log.days(),
    'log:read': (day: string) => this.#log.read(day),
  };

  /** Answers a host call of the engine, or the same call from `store.jobs`. */
  async serve(service: Service, argument: unknown, caller: Caller): Promise<unknown> {
    const activity = this.#activityOf(caller);
    const answer = (this.#answers as Partial<Record<Service, Table[keyof Table]>>)[service];
    if (service.startsWith('jobs:')) await this.#whenResumed();
    if (answer) return answer(argument as never, activity);
    throw failure('store:unsupported', `The service "${service}" is not available to this request.`);
  }

  report(reports: Report[], options: SessionOptions | undefined): void {
    this.options = options;
    for (const report of reports) {
      switch (report[0]) {
        case 'began':
          this.#began(report[1]);
          break;
        case 'running':
          this.#listed(this.#activityOf(report[1])).catch(ignore);
          break;
        case 'lock':
          this.#noteLock(report[1]);
          break;
        case 'trace':
          this.#trace(report[1], report[2], report[3]);
          break;
        case 'ended':
          this.#ended(report[1], report[2], report[3], report[4]);
          break;
        case 'connect':
          this.#bus.connect(report[1]);
          break;
        case 'send':
          this.#bus.receive(report[1], report[2], report[3]);
          break;
        case 'close':
          this.#bus.disconnect(report[1], report[2], report[3]);
      }
    }
  }

  /** Closes the sockets and ends the jobs of this member, while the page can still evaluate. */
  async leave(): Promise<void> {
    await (this.#leaving ??= Promise.all([this.#bus.close(this.settings.lockTimeout), this.#jobs.close()]));
  }

  async close(): Promise<void> {
    await this.leave();
    await Promise.all([this.#save(), this.#log.flush()]);
    this.ledger.close(failure('store:closed', 'The store is closed.'));
    this.#holdProcess(false);
    await this.#annex.close();
  }

  begin(address: string, user: string, options: SessionOptions | undefined): Activity {
    const caller = { ticket: --this.#lastTicket, type: 'Handler', text: '', began: Date.now(), user, options };
    const activity = new Activity(caller, address);
    this.#activities.set(caller.ticket, activity);
    return activity;
  }

  async perform({ caller, user }: Activity, request: Request, isJob: boolean): Promise<unknown> {
    const { ticket, options } = caller;
    const whole: Request = { ...request, user, session: { options: options ?? {} } };
    return (await this.#page.call('perform', ticket, whole, isJob)).value;
  }

  halt(activity: Activity): void {
    this.#page.notify('halt', activity.caller.ticket);
  }

  end(activity: Activity): void {
    this.#activities.delete(activity.caller.ticket);
    activity.ended.abort();
  }

  log({ address, user, shownAs }: Parameters<Context['log']>[0], type: string, message: string, ms?: number): void {
    this.#write({ time: Date.now(), address, user: shownAs ?? user, type, message, ms }, this.options);
  }

  tell(events: SocketEvent[]): void {
    if (events.length > 0) this.#page.notify('socketEvents', events);
    if (events.some(([, type]) => type === 'close')) this.changed();
  }

  pageAnswers(): Promise<void> {
    return this.#page.call('ping');
  }

  recover(living: Member[]): Promise<Tables | undefined> {
    return this.#remains.load(living).catch(() => undefined);
  }

  took(isFirst: boolean, silent: Member | undefined, dead: Member[]): void {
    if (silent) this.ledger.propose('depose', silent).then((lost) => this.#jobs.reportLost(lost), ignore);
    for (const member of dead) this.gone(member);
    if (isFirst && !this.#leaving) this.#resumed = this.#jobs.resumeServices().catch(ignore);
  }

  gone(member: Member): void {
    this.ledger.propose('leave', member).then((lost) => this.#jobs.reportLost(lost), ignore);
  }

  changed(): void {
    if (this.#isReconciling) return;
    this.#isReconciling = true;
    queueMicrotask(() => {
      this.#isReconciling = false;
      const { state, member, leads } = this.ledger;
      if (!state) return;
      this.#jobs.reconcile(state);
      this.#bus.reconcile(state);
      if (this.#leaving) return;
      if (leads) this.#saving ??= later(SAVE_MS, () => void this.#save());
      const hasJobs = [...state.jobs.values()].some(
        (job) => job.member === member && !job.isService && !isFinished(job),
      );
      this.#holdProcess(hasJobs || !this.#bus.isIdle);
    });
  }

  /** In Node, an open socket or a job to come keeps the process alive, as a `WebSocket` or a timer does. */
  #holdProcess(holds: boolean): void {
    if (holds) this.#keepAlive ??= setInterval(ignore, 2 ** 30);
    else this.#keepAlive = void clearInterval(this.#keepAlive);
  }

  /** The first call after opening finds the services among the jobs. */
  async #whenResumed(): Promise<void> {
    if (!this.ledger.state) await this.ledger.current();
    await this.#resumed;
  }

  async #save(): Promise<void> {
    clearTimeout(this.#saving);
    this.#saving = undefined;
    const { state, leads } = this.ledger;
    if (state && leads) await this.#remains.save(state).catch(ignore);
  }

  get #pageAddress(): string {
    return `PAGE:${this.ledger.member.slice(0, 6)}`;
  }

  #activityOf(caller: Caller): Activity {
    const activity = this.#activities.get(caller.ticket) ?? new Activity(caller, caller.address ?? this.#pageAddress);
    activity.caller = { ...caller, type: activity.caller.type };
    if (caller.ticket > 0) this.#activities.set(caller.ticket, activity);
    if (caller.ticket === 0) this.options = caller.options;
    return activity;
  }

  /** A call of `store.jobs` is no job itself. */
  async #listed(activity: Activity): Promise<void> {
    if (activity.caller.text && this.#activities.has(activity.caller.ticket)) await this.#jobs.attach(activity);
  }

  #send(delivery: Delivery, { held, caller }: Activity): void {
    if (held && caller.lock === 'held') held.push(() => this.#bus.send(delivery));
    else this.#bus.send(delivery);
  }

  #noteLock(caller: Caller): void {
    const { job } = this.#activityOf(caller);
    if (job) this.ledger.propose('noteLock', job.serial, caller.lock).catch(ignore);
  }

  #write(entry: Entry, options: SessionOptions | undefined): void {
    if (isOn(options, 'log')) this.#log.write(entry, numberOption(options, 'logmsgmaxlen'));
  }

  #trace({ ticket, user = ADMIN, options, address: client }: Caller, time: number, message: string): void {
    const { address = client ?? this.#pageAddress, shownAs } = this.#activities.get(ticket) ?? {};
    if (isOn(options, 'logtrace'))
      this.#write({ time, address, user: shownAs ?? user, type: 'TRACE', message }, options);
    else if (ticket < 0) console.info(message);
  }

  #began(caller: Caller): void {
    if (caller.isHttp) this.#activityOf(caller).isUnannounced = true;
    else this.#writeRequest(caller);
  }

  #announce(activity: Activity): void {
    if (activity.isUnannounced) this.#writeRequest(activity.caller, activity.shownAs);
    activity.isUnannounced = false;
  }

  #writeRequest({ text, began, user = ADMIN, options, address }: Caller, shownAs?: string | null): void {
    const sender = { address: address ?? this.#pageAddress, user: shownAs ?? user };
    this.#write({ time: began, ...sender, type: 'REQUEST', message: text }, options);
  }

  #ended(caller: Caller, time: number, ms: number, error?: string): void {
    const { ticket, user = ADMIN, options, isLogged, isHttp, address } = caller;
    const activity = this.#activities.get(ticket);
    if (activity) {
      this.#announce(activity);
      this.end(activity);
    }
    const sender = { address: address ?? this.#pageAddress, user: activity?.shownAs ?? user };
    const outcome = (isHttp && httpOutcome(activity?.status, error)) || {
      type: error ? 'ERROR' : 'OK',
      message: error ?? '',
    };
    if (isLogged) this.#write({ time, ...sender, ...outcome, ms }, options);
  }
}
