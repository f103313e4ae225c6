import { complain } from './notices.js';

/** Calls `work` now and after each pause, while the tab is in view, until `signal` is aborted or it fails. */
export function poll(work: () => Promise<unknown>, pause: number, signal: AbortSignal): void {
  const next = () => void setTimeout(() => (document.hidden ? next() : run()), pause);
  const run = () => void (signal.aborted || work().then(next, complain));
  run();
}
