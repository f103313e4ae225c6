import { button } from '../ui/controls.js';
import { openDialog } from '../ui/dialogs.js';
import { h } from '../ui/dom.js';

/** Without a fraction, the bar shows only that work goes on. */
export type Report = (text: string, fraction?: number) => void;

/** Shows the progress of `work`, with a button that aborts it. */
export async function withProgress<T>(title: string, work: (report: Report, signal: AbortSignal) => Promise<T>) {
  const stop = new AbortController();
  const bar = h('progress', { 'aria-label': title });
  const caption = h('p', 'muted caption', 'Starting…');
  const dialog = openDialog(
    title,
    bar,
    caption,
    h(
      'div',
      'buttons',
      button('Cancel', () => stop.abort()),
    ),
  );
  dialog.addEventListener('close', () => stop.abort());
  const report: Report = (text, fraction) => {
    caption.textContent = text;
    if (fraction === undefined || !Number.isFinite(fraction)) bar.removeAttribute('value');
    else bar.value = fraction;
  };
  try {
    return await work(report, stop.signal);
  } finally {
    dialog.close();
  }
}
