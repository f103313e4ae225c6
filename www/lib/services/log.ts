// The log, in segments. Each open store writes its own, so tabs need no lock, and reading merges them by time.

import { Queue, type Timer, ignore, later } from '../common/async.js';
import { failure } from '../common/error.js';
import { randomId } from '../owner/head.js';
import { type Annex, byteLength } from './annex.js';

const PREFIX = 'log.';
const FLUSH_MS = 250;
/** In bytes. The open segment is written whole at each flush. */
const SEGMENT_LENGTH = 64 << 10;
const MAX_SEGMENTS = 1000;
/** Of an address, a user or a type. */
const FIELD_LENGTH = 100;
/** Runs of spaces, and whatever a viewer might take for the end of a line or a field. */
// eslint-disable-next-line no-control-regex
const BREAKS = /[\0-\x20\x7f-\x9f\u2028\u2029\ufffe\uffff]{2,}|[\0-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]/g;

export interface Entry {
  /** Milliseconds since 1970. */
  time: number;
  address: string;
  user: string;
  type: string;
  message: string;
  /** How long it took. */
  ms?: number;
}

interface Segment {
  name: string;
  day: string;
  text: string;
  bytes: number;
  isStored?: boolean;
}

/** `2026-01-31T12:00:00.000`, by the local clock. */
function localTime(time: number): string {
  return new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 23);
}

function field(text: string, limit: number): string {
  const flat = text.replace(BREAKS, ' ').trim();
  if (flat.length <= limit) return flat;
  const start = flat.slice(0, Math.max(limit - 3, 0));
  return `${start.isWellFormed() ? start : start.slice(0, -1)}...`.slice(0, limit);
}

function dayOf(segment: string): string {
  return segment.slice(PREFIX.length, PREFIX.length + 10);
}

export class Log {
  readonly #annex: Annex;
  readonly #limit: number;
  readonly #segmentLength: number;
  readonly #flushes = new Queue();
  readonly #unwritten = new Set<Segment>();
  #open?: Segment;
  #segments = 0;
  #timer?: Timer;

  /** `limit` is in bytes. */
  constructor(annex: Annex, limit: number) {
    this.#annex = annex;
    this.#limit = limit;
    this.#segmentLength = Math.min(SEGMENT_LENGTH, limit / 16);
  }

  write({ time, address, user, type, message, ms }: Entry, messageLength: number): void {
    if (this.#limit === 0) return;
    const [day = '', clock] = localTime(time).split('T');
    const fields = [clock, ...[address, user, type].map((text) => field(text, FIELD_LENGTH))];
    fields.push(messageLength > 0 ? field(message, Math.min(messageLength, this.#segmentLength)) : '');
    if (ms !== undefined) fields.push(`${Number(ms.toFixed(2))} ms`);
    const segment = this.#segmentFor(day);
    const line = `${fields.join('\t')}\n`;
    segment.text += line;
    segment.bytes += byteLength(line);
    this.#unwritten.add(segment);
    // If entries come faster than they can be stored, those that the limit would remove anyway are dropped.
    for (const oldest of this.#unwritten) {
      if (this.#unwritten.size * this.#segmentLength <= this.#limit) break;
      this.#unwritten.delete(oldest);
    }
    this.#timer ??= later(FLUSH_MS, () => void this.flush());
  }

  /** A log that cannot be written fails no call. */
  flush(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const flush = async () => {
      let hasGrown = false;
      for (const segment of [...this.#unwritten]) {
        if (!this.#unwritten.delete(segment)) continue;
        await this.#annex.put(segment.name, segment.text, false);
        hasGrown ||= !segment.isStored;
        segment.isStored = true;
      }
      if (hasGrown) await this.#trim();
    };
    return this.#flushes.run(flush).catch(ignore);
  }

  /** Each with its size in bytes, the newest first. */
  async days(): Promise<{ day: string; size: number }[]> {
    const days = new Map<string, number>();
    for (const [name, size] of await this.#list()) days.set(dayOf(name), (days.get(dayOf(name)) ?? 0) + size);
    return [...days].map(([day, size]) => ({ day, size })).reverse();
  }

  async read(day: string): Promise<string> {
    const texts = await Promise.all((await this.#segmentsOf(day)).map((name) => this.#annex.get(name)));
    const lines = texts.flatMap((text) => text?.split('\n').filter(Boolean) ?? []);
    const timed = lines.map((line) => ({ time: line.slice(0, 12), line }));
    timed.sort((a, b) => Number(a.time > b.time) - Number(a.time < b.time));
    return timed.map(({ line }) => line).join('\n');
  }

  async delete(day: string): Promise<void> {
    if (localTime(Date.now()).startsWith(`${day}T`)) throw failure('admin:today', "Today's log cannot be deleted.");
    for (const name of await this.#segmentsOf(day)) await this.#annex.remove(name);
  }

  #segmentFor(day: string): Segment {
    if (this.#open?.day === day && this.#open.bytes < this.#segmentLength) return this.#open;
    const order = `${Date.now()}.${String(this.#segments++ % 1e6).padStart(6, '0')}`;
    return (this.#open = { name: `${PREFIX}${day}.${order}.${randomId()}`, day, text: '', bytes: 0 });
  }

  async #list(): Promise<[string, number][]> {
    await this.flush();
    return this.#annex.list(PREFIX);
  }

  async #segmentsOf(day: string): Promise<string[]> {
    const names = (await this.#list()).map(([name]) => name).filter((name) => dayOf(name) === day);
    if (names.length === 0) throw failure('FODC0002', `There is no log of the day '${day}'.`);
    return names;
  }

  /** Removes the oldest segments, and leaves room for the open one to fill, and for a long last entry. */
  async #trim(): Promise<void> {
    const segments = (await this.#annex.list(PREFIX)).filter(([name]) => name !== this.#open?.name).reverse();
    let total = 4 * this.#segmentLength;
    const excess = segments.filter(([, size], index) => (total += size) > this.#limit || index >= MAX_SEGMENTS);
    await Promise.all(excess.map(([name]) => this.#annex.remove(name)));
  }
}
