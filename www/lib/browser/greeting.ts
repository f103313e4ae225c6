// The first exchange of a page with a worker. Any two releases must understand each other this far, so it never changes.

import { detailsOf } from '../common/error.js';
import { RELEASE, otherRelease } from '../common/release.js';

/** A page of the first release sends no `release`, and makes its calls on `page`. */
export interface Greeting {
  release?: string;
  page: MessagePort;
}

/** Gives the mark of the worker's release. */
export function greet(worker: Worker): Promise<unknown> {
  const { port1, port2 } = new MessageChannel();
  // A worker of the first release takes this for an order to be the owner, and answers any call without a result.
  worker.postMessage({ release: RELEASE, role: 'owner', settings: {}, page: port2 }, [port2]);
  port1.postMessage([1, 'greet', []]);
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(undefined);
    worker.onmessage = ({ data }: MessageEvent<Greeting>) => resolve(data.release);
  }).finally(() => port1.close());
}

/** Gives whether the page is of this release. */
export function answer({ release, page }: Greeting): boolean {
  if (release) {
    postMessage({ release: RELEASE });
  } else {
    const refusal = detailsOf(otherRelease('store:worker', "The page's script", release));
    page.onmessage = ({ data: [call] }: MessageEvent<[number]>) => page.postMessage([call, null, undefined, refusal]);
  }
  return release === RELEASE;
}
