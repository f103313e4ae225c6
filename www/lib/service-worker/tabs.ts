// Finds a tab that has a store open, and has it answer a request.

import { deferred, ignore, unlessAborted } from '../common/async.js';
import { type Answer, type Errand, type Incoming, type Reply, tabPrefix } from '../common/http.js';

const POLL_MS = 50;
/** A tab's last answer may arrive just after its lock is free. */
const LAST_WORDS_MS = 250;

export async function tabsOf(store: string): Promise<string[]> {
  const { held = [] } = await navigator.locks.query();
  return held.flatMap(({ name }) => (name?.startsWith(tabPrefix(store)) ? [name] : []));
}

function send(tab: string, errand: Errand): void {
  const channel = new BroadcastChannel(tab);
  channel.postMessage(errand);
  channel.close();
}

/** Lends a new channel's name, and the first answer on it. */
async function withChannel<T>(work: (from: string, answer: Promise<Answer>) => Promise<T>): Promise<T> {
  const [channel, answer] = [new BroadcastChannel(crypto.randomUUID()), deferred<Answer>()];
  channel.onmessage = (event: MessageEvent<Answer>) => answer.resolve(event.data);
  return work(channel.name, answer.promise).finally(() => channel.close());
}

function pause(ms: number): Promise<null> {
  return new Promise((wake) => setTimeout(wake, ms, null));
}

/** The first tab to answer, which a frozen one is not. One that opens the store within `ms` counts too. */
export function liveTab(store: string, ms: number): Promise<string | undefined> {
  return withChannel(async (from, offer) => {
    const [asked, end] = [new Set<string>(), performance.now() + ms];
    do {
      for (const tab of await tabsOf(store)) if (asked.size < asked.add(tab).size) send(tab, { from });
      const tab = await Promise.race([offer, pause(POLL_MS)]);
      if (typeof tab === 'string') return tab;
    } while (performance.now() < end);
    return undefined;
  });
}

/** Gives `null` if the tab went away, which it may have done after the request took effect. */
export function forward(tab: string, incoming: Incoming, signal: AbortSignal): Promise<Reply | null> {
  return withChannel(async (from, answer) => {
    signal.throwIfAborted();
    const watch = new AbortController();
    // One channel, so that an abort cannot overtake its request.
    const channel = new BroadcastChannel(tab);
    const gone = navigator.locks.request(tab, { signal: watch.signal }, ignore).then(() => pause(LAST_WORDS_MS));
    channel.postMessage({ from, incoming } satisfies Errand);
    try {
      return (await unlessAborted(Promise.race([answer, gone]), signal)) as Reply | null;
    } finally {
      watch.abort();
      if (signal.aborted) channel.postMessage({ from, isAborted: true } satisfies Errand);
      channel.close();
    }
  });
}
