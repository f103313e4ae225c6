import { failure } from '../common/error.js';

/** A `start` or `end` option as the engine has read it, in milliseconds. */
export interface Moment {
  written: string;
  /** A duration from now. */
  after?: number;
  /** A date and time, as if it were in UTC. */
  at?: number;
  /** A time of day or a minute of the hour: the next time at which the clock shows `clock` within its `period`. */
  clock?: number;
  period?: number;
  /** Minutes east of UTC. Without it the clock is the local one. */
  zone?: number;
}

export interface Schedule {
  start?: Moment;
  interval?: Moment;
  end?: Moment;
}

export interface Times {
  start: number;
  interval?: number;
  end?: number;
}

const LEAST_INTERVAL_MS = 1000;
/** The year 10000. */
const LATEST = 253_402_300_800_000;

function outOfRange(moment: Moment, why: string): Error {
  return failure('jobs:range', `'${moment.written}' is out of range: ${why}.`);
}

function localZone(time: number): number {
  return -new Date(time).getTimezoneOffset() || 0;
}

function timeOf(moment: Moment, now: number): number {
  const {
    after = 0,
    at,
    clock,
    period = 1,
    zone = localZone(at === undefined ? now : at - localZone(at) * 60_000),
  } = moment;
  const untilClock = clock === undefined ? 0 : (((clock - zone * 60_000 - now) % period) + period) % period;
  const time = at === undefined ? now + after + untilClock : at - zone * 60_000;
  if (time >= LATEST) throw outOfRange(moment, 'it lies after the year 9999');
  return time;
}

function resolve({ start, interval, end }: Schedule, now: number): Times {
  return { start: start ? timeOf(start, now) : now, interval: interval?.after, end: end && timeOf(end, now) };
}

export function timesOf(schedule: Schedule, now: number): Times {
  const { start, interval, end } = schedule;
  const times = resolve(schedule, now);
  if (start && times.start < now) throw outOfRange(start, 'the start lies in the past');
  if (interval && (times.interval ?? 0) < LEAST_INTERVAL_MS) throw outOfRange(interval, 'the least interval is PT1S');
  if (end && (times.end ?? 0) <= times.start) throw outOfRange(end, 'the end must lie after the start');
  return times;
}

/** For a service when the store is opened. Gives nothing if it is outdated. */
export function resumedTimesOf(schedule: Schedule, now: number): Times | undefined {
  const times = resolve(schedule, now);
  if (times.start < now) {
    if (!times.interval) return undefined;
    times.start += Math.ceil((now - times.start) / times.interval) * times.interval;
  }
  return times.start < (times.end ?? Infinity) ? times : undefined;
}
