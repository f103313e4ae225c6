// One call of the page, one run of a job or one call of a handler, as the services see it.

import type { Caller, SessionOptions } from '../common/protocol.js';
import { ADMIN, SERVICE_DEFAULTS } from '../generated/options.js';

export function numberOption(options: SessionOptions | undefined, name: 'cachetimeout' | 'logmsgmaxlen'): number {
  return Math.max(Number(options?.[name] ?? SERVICE_DEFAULTS[name]), 0);
}

export function isOn(options: SessionOptions | undefined, name: 'log' | 'logtrace'): boolean {
  return String(options?.[name] ?? SERVICE_DEFAULTS[name]) !== 'false';
}

export class Activity {
  /** The latest that the page has told of it. */
  caller: Caller;
  /** Its address in the log. */
  readonly address: string;
  /** The socket that it acts for. */
  socket?: string;
  /** Its entry in the table of jobs. A call of the page gets one when it needs it, or has run for a while. */
  job?: { serial: string; run: number; id: Promise<string> };
  /** What it sends while it holds the write lock waits here, if this is set. */
  held?: (() => void)[];
  /** The application's name for the user, which the log shows. */
  shownAs?: string | null;
  /** Of an HTTP request that has its answer. */
  status?: number;
  /** Its first entry in the log waits until the engine has said who the user is. */
  isUnannounced?: boolean;
  readonly ended = new AbortController();

  constructor(caller: Caller, address: string) {
    this.caller = caller;
    this.address = address;
  }

  get user(): string {
    return this.caller.user ?? ADMIN;
  }
}
