// One conflict, with its two versions side by side.

import type { Database } from 'xylarium/full';
import { type Conflict, resolve } from 'xylarium/sync';
import { button } from '../ui/controls.js';
import { ask } from '../ui/dialogs.js';
import { h } from '../ui/dom.js';
import { bytes } from '../ui/format.js';

const MOST_BYTES_SHOWN = 1 << 20;

/** `undefined` for what cannot be shown, or would not be saved as it was. */
function textOf(version: Uint8Array | undefined): string | undefined {
  if (!version || version.length > MOST_BYTES_SHOWN || version.includes(0)) return undefined;
  try {
    return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(version);
  } catch {
    return undefined;
  }
}

/** The lines that the other version lacks are marked. */
function side(title: string, version: Uint8Array | undefined, other: Uint8Array | undefined, choice: HTMLElement) {
  const [text, otherLines] = [textOf(version), new Set(textOf(other)?.split(/(?<=\n)/))];
  const lines = text?.split(/(?<=\n)/).map((line) => (otherLines.has(line) ? line : h('mark', '', line)));
  const shown = h('pre', { tabindex: 0, role: 'group', 'aria-label': title });
  for (const line of lines ?? [version ? `A file of ${bytes(version.length)}.` : 'Deleted.']) shown.append(line);
  requestAnimationFrame(
    () => (shown.scrollTop = (shown.querySelector('mark')?.offsetTop ?? 0) - shown.clientHeight / 3),
  );
  return h('div', 'side', h('h5', '', title), shown, choice);
}

export function conflictCard(db: Database, { path, local, remote }: Conflict, onResolved: () => unknown): HTMLElement {
  const choose = (content: Uint8Array | string | undefined) => resolve(db, path, content).then(onResolved);
  const text = textOf(local) ?? textOf(remote);
  const edit = () => {
    const editor = h(
      'textarea',
      { class: 'code', rows: 18, cols: 100, spellcheck: 'false', 'aria-label': 'Merged file' },
      text,
    );
    // A text area gives line feeds, whatever it was given.
    const action = () => choose(text?.includes('\r\n') ? editor.value.replaceAll('\n', '\r\n') : editor.value);
    return ask({ title: `Merge ${path}`, verb: 'Save', content: [editor], action });
  };
  return h(
    'section',
    { class: 'card', 'aria-label': `Conflict in ${path}` },
    h('h4', '', path),
    h(
      'div',
      'sides',
      side(
        'In this database',
        local,
        remote,
        button('Keep this one', () => choose(local)),
      ),
      side(
        'At the remote',
        remote,
        local,
        button('Take this one', () => choose(remote)),
      ),
    ),
    text !== undefined && button('Merge by hand…', edit),
  );
}
