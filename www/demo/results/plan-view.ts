import { type Store, xq } from 'xylarium/full';
import { facts } from '../ui/controls.js';
import { fill, h } from '../ui/dom.js';
import { clipped, describe, duration, number } from '../ui/format.js';
import type { Run } from './run.js';

const LONGEST_PLAN = 200_000;

const hasEnded = ({ error, cut }: Run) => !error && !cut;

/** `explain` runs a query again to learn its indexes, which must not happen to one that may be endless. */
async function explanationOf(store: Store, run: Run, signal: AbortSignal): ReturnType<Store['explain']> {
  if (hasEnded(run)) return store.explain(run.text, { database: run.database, signal, onTrace() {} });
  const compiled = xq`string(xquery:parse(${run.text}, map { 'compile': true(), 'pass': true() }))`;
  return { plan: await store.serialize(compiled, { signal }), rewrites: [] };
}

export function planView(store: Store, run: Run, signal: AbortSignal): HTMLElement {
  const timing = facts([
    ['Total', duration(run.total)],
    ['First item after', run.firstItem === undefined ? '–' : duration(run.firstItem)],
    ['Items', run.serialized ? '–' : number(run.items.length)],
    ['Context', run.database ?? 'None'],
  ]);
  const rewrites = h('div', '', h('p', 'muted', 'Working it out…'));
  const plan = h('pre', 'plan');
  explanationOf(store, run, signal).then(
    (explanation) => {
      const list = explanation.rewrites.map((rewrite) => h('li', '', rewrite));
      const none = hasEnded(run) ? 'The query runs as it is written.' : 'They show for a query that ran to its end.';
      fill(rewrites, list.length > 0 ? h('ul', '', ...list) : h('p', 'muted', none));
      fill(plan, clipped(explanation.plan, LONGEST_PLAN));
    },
    (error) => fill(rewrites, h('p', 'muted', describe(error))),
  );
  return h(
    'div',
    { class: 'plan-view', tabindex: 0, role: 'group', 'aria-label': 'Plan and timing' },
    h('section', '', h('h3', '', 'Timing'), timing, h('h3', '', 'Rewrites and indexes'), rewrites),
    h('section', '', h('h3', '', 'Plan'), plan),
  );
}
