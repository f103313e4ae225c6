// Every change of the shared state. Each member applies the same operations in the same order, so they read nothing
// but the state and their arguments, leave their arguments alone, and throw only before they have changed anything.

import { type ErrorDetails, failure } from '../common/error.js';
import { changeCache } from './cache.js';
import { type Job, type Member, type Outcome, type SocketRecord, type State, bySerial, isFinished } from './state.js';

/** A job that waits keeps its worker, so jobs that wait for each other need one each. */
const MAX_WORKERS = 64;

function running(state: State): number {
  let count = 0;
  for (const job of state.jobs.values()) if (job.work && job.state === 'running') count++;
  return count;
}

/** Starts queued jobs, oldest first. One that a running job waits for starts at once, so a full pool cannot deadlock. */
function dispatch(state: State): void {
  let count = running(state);
  const awaited = new Set<string | undefined>();
  for (const job of state.jobs.values()) if (job.work || job.lock === 'held') awaited.add(job.waitsFor);
  for (const job of state.jobs.values()) {
    if (job.state !== 'queued' || (count >= job.parallel && !awaited.has(job.serial))) continue;
    Object.assign(job, { state: 'running', began: state.now, ended: undefined, runs: job.runs + 1 });
    count++;
  }
}

function endRun(state: State, job: Job, outcome: Outcome, isLost = false): void {
  Object.assign(job, { ended: state.now, waitsFor: undefined, lock: undefined });
  if (job.next !== undefined) job.state = 'scheduled';
  else if (job.state === 'stopped' || !job.work || !(job.cache || isLost)) state.jobs.delete(job.id);
  else Object.assign(job, { state: job.cache ? 'cached' : 'lost', outcome, work: {} });
}

/** Gives the jobs that were running. */
function lose(state: State, jobs: Job[], error: ErrorDetails): Job[] {
  const lost = jobs.filter((job) => job.state === 'running' && job.work).map((job) => ({ ...job }));
  for (const job of jobs) {
    if (job.state === 'running' || job.state === 'stopped') endRun(state, job, { error }, true);
    job.member = state.leader;
  }
  dispatch(state);
  return lost;
}

export const LOST = { code: 'jobs:lost', message: 'The tab that ran the job was closed, or stopped responding.' };

function socket(state: State, id: string): SocketRecord {
  const found = state.sockets.get(id);
  if (!found) throw noSocket(id);
  return found;
}

export function noSocket(id: string): Error {
  return failure('ws:not-found', `There is no socket with the id '${id}'.`);
}

export const operations = {
  /** Once it is applied, so is every operation that was acknowledged before it. */
  catchUp(): void {},

  /** An empty id asks for a new one. */
  addJob(state: State, job: Job, limit: number): string {
    let { id } = job;
    if (id && state.jobs.has(id) && state.jobs.get(id)?.state !== 'lost') {
      throw failure('jobs:id', `There is a job with the id '${id}' already.`);
    }
    if (job.work && [...state.jobs.values()].filter(({ work }) => work).length >= limit) {
      throw failure('jobs:overflow', `${limit} jobs are scheduled, queued, running or cached, which is the limit.`);
    }
    while (!id || (id !== job.id && state.jobs.has(id))) id = `job${++state.lastJob}`;
    state.jobs.delete(id);
    state.jobs.set(id, { ...job, id });
    dispatch(state);
    return id;
  },

  /** Queues what is due, and drops results that have expired. A tick is skipped if the job is still at work. */
  tick(state: State): void {
    for (const job of state.jobs.values()) {
      if (isFinished(job) && (job.ended ?? 0) + job.cacheTimeout <= state.now) state.jobs.delete(job.id);
      if (job.next === undefined || job.next > state.now) continue;
      const { next, interval = Infinity, end = Number.MAX_SAFE_INTEGER } = job;
      const missed = Math.floor((state.now - next) / interval);
      const following = next + (missed + 1) * interval;
      job.next = following < end ? following : undefined;
      if (job.state === 'scheduled') Object.assign(job, { state: 'queued', member: state.leader });
    }
    dispatch(state);
  },

  finishJob(state: State, serial: string, run: number, outcome: Outcome): void {
    const job = bySerial(state, serial);
    if (job?.runs !== run || (job.state !== 'running' && job.state !== 'stopped')) return;
    endRun(state, job, outcome);
    dispatch(state);
  },

  /** Gives the serial and run of a job that its member has yet to end. */
  stopJob(state: State, id: string): [serial: string, run: number] | undefined {
    const job = state.jobs.get(id);
    if (job?.state !== 'running' && job?.state !== 'stopped') return void state.jobs.delete(id);
    Object.assign(job, { state: 'stopped', next: undefined });
    dispatch(state);
    return [job.serial, job.runs];
  },

  takeResult(state: State, id: string): Outcome | undefined {
    const job = state.jobs.get(id);
    if (job?.cache && !isFinished(job)) throw failure('jobs:running', `The job ${id} has no result yet.`);
    if (isFinished(job)) state.jobs.delete(id);
    return job?.outcome;
  },

  /** Gives the serial of the job, unless it has finished. Without an id, the waiter has ended its wait. */
  waitFor(state: State, waiter: string | undefined, id: string | undefined): string | undefined {
    const [self, job] = [bySerial(state, waiter), id === undefined ? undefined : state.jobs.get(id)];
    const serial = isFinished(job) ? undefined : job?.serial;
    if (!self) return serial;
    if (job === self) throw failure('jobs:self', 'A job cannot wait for itself.');
    for (let other = serial && job; other; other = bySerial(state, other.waitsFor)) {
      if (other === self) throw failure('jobs:deadlock', `The job ${id} is waiting for this one.`);
    }
    if (self.work && job?.state === 'queued' && running(state) >= MAX_WORKERS) {
      throw failure('jobs:overflow', `The job ${id} cannot start, because ${MAX_WORKERS} are running or waiting.`);
    }
    self.waitsFor = serial;
    dispatch(state);
    return serial;
  },

  noteLock(state: State, serial: string, lock: Job['lock']): void {
    const job = bySerial(state, serial);
    if (job?.state === 'running') job.lock = lock;
  },

  /** The member is gone. */
  leave(state: State, member: Member): Job[] {
    state.members.delete(member);
    for (const record of state.sockets.values()) {
      if (record.member === member) Object.assign(record, { member: state.leader, isOrphan: true });
    }
    const jobs = [...state.jobs.values()].filter((job) => job.member === member);
    return lose(state, jobs, LOST);
  },

  /** The former leader does not respond. A run of a repeating job that hangs there would block all later ticks. */
  depose(state: State, member: Member): Job[] {
    const isBlocked = (job: Job) => job.member === member && (job.interval !== undefined || job.state === 'queued');
    return lose(state, [...state.jobs.values()].filter(isBlocked), LOST);
  },

  changeCache,

  addSocket(state: State, record: SocketRecord): void {
    state.sockets.set(record.id, { ...record, attributes: new Map() });
  },

  removeSocket(state: State, id: string): void {
    state.sockets.delete(id);
  },

  setAttribute(state: State, id: string, name: string, value: Uint8Array | null): void {
    if (value) socket(state, id).attributes.set(name, value);
    else socket(state, id).attributes.delete(name);
  },
};

export type Operations = typeof operations;
