import type { Store } from 'xylarium/full';
import { recall, remember } from '../preferences.js';
import { button, checkbox, empty, iconButton, spacer } from '../ui/controls.js';
import { fill, h } from '../ui/dom.js';
import { type Fault, clipped, counted, duration, faultOf, placeOf } from '../ui/format.js';
import { openMenu } from '../ui/menu.js';
import { notify, wasAborted } from '../ui/notices.js';
import { Tabs } from '../ui/tabs.js';
import { download } from '../ui/transfer.js';
import { mayBeRounded, written } from './items.js';
import { planView } from './plan-view.js';
import { previewView } from './preview.js';
import { csvOf, rowsOf } from './records.js';
import { type Run, needsSerializing } from './run.js';
import { tableView } from './table-view.js';
import { textView } from './text-view.js';
import { treeView } from './tree-view.js';

const FORMS = { text: 'Text', tree: 'Tree', table: 'Table', preview: 'Preview', plan: 'Plan' };

export type Form = keyof typeof FORMS;

function summaryOf({ items, serialized, total, error }: Run): string {
  if (error) return `${wasAborted(error) ? 'Stopped' : 'Failed'} after ${duration(total)}`;
  const amount = serialized ? counted(written(items[0] ?? '').length, 'character') : counted(items.length, 'item');
  return `${amount} in ${duration(total)}`;
}

function pagesOf({ items, names }: Run): [string, string][] {
  const texts = items.map((item) => written(item));
  return names?.map((name, index) => [name, texts[index] ?? '']) ?? [['', texts.join('\n')]];
}

function remarkOn(run: Run): string | undefined {
  if (run.cut) return `The query was stopped after ${counted(run.items.length, 'item')}, which is all that fits here.`;
  if (needsSerializing(run)) return 'Switch on Serialize to see functions.';
  if (run.items.some(mayBeRounded)) return 'Long decimals may be rounded. Switch on Serialize to see every digit.';
  return undefined;
}

/** The outcome of the last query, in one of its forms. */
export class Results {
  readonly element: HTMLElement;
  readonly #store: Store;
  readonly #goTo: (fault: Fault) => void;
  readonly #tabs = new Tabs<Form>('Result', FORMS, (form) => this.choose(form));
  readonly #status = h('span', { class: 'status', role: 'status' });
  readonly #remarks = h('div', 'remarks');
  readonly #indent = checkbox('Indent', recall('indent', true));
  #form: Form = 'text';
  #run?: Run;
  #planning = new AbortController();

  constructor(store: Store, goTo: (fault: Fault) => void) {
    this.#store = store;
    this.#goTo = goTo;
    this.#indent.input.onchange = () => {
      remember('indent', this.#indent.input.checked);
      this.#draw('text');
    };
    const save = iconButton('download', 'Save the result', () => this.#offer(save));
    const bar = h('div', 'bar', this.#tabs.list, this.#status, spacer(), this.#indent.element, save);
    this.element = h('section', { class: 'results', 'aria-label': 'Result' }, bar, this.#remarks, ...this.#tabs.panels);
    this.choose('text');
  }

  choose(form: Form): void {
    this.#form = form;
    this.#indent.element.hidden = form !== 'text';
    if (!this.#tabs.select(form).hasChildNodes()) this.#draw(form);
  }

  running(): void {
    this.#planning.abort();
    this.#status.textContent = 'Running…';
    this.element.setAttribute('aria-busy', 'true');
  }

  show(run: Run, form = this.#form): void {
    this.#run = run;
    this.element.removeAttribute('aria-busy');
    this.#status.textContent = summaryOf(run);
    const remark = remarkOn(run);
    fill(
      this.#remarks,
      Boolean(run.error) && !wasAborted(run.error) && this.#failure(faultOf(run.error)),
      remark && h('p', 'remark', remark),
      run.traces.length > 0 && h('pre', 'traces', run.traces.map((trace) => clipped(trace, 1000)).join('\n')),
    );
    for (const panel of this.#tabs.panels) fill(panel);
    this.choose(form);
  }

  #failure(fault: Fault): HTMLElement {
    const place = placeOf(fault);
    const isHere = fault.line !== undefined && !fault.module && !fault.path;
    return h(
      'p',
      { class: 'failure', role: 'alert' },
      h('code', '', fault.code),
      h('span', '', clipped(fault.message, 5000)),
      isHere ? button(place, () => this.#goTo(fault), { class: 'link' }) : place,
    );
  }

  #draw(form: Form): void {
    const run = this.#run;
    const panel = this.#tabs.select(form);
    if (!run) fill(panel, empty('Run a query, or pick an example.'));
    else if (form === 'plan' && run.names) fill(panel, empty('A stylesheet has no plan to show.'));
    else if (form === 'plan') fill(panel, planView(this.#store, run, (this.#planning = new AbortController()).signal));
    else if (run.items.length === 0) fill(panel, run.error ? '' : empty('The result is empty.'));
    else if (form === 'preview') fill(panel, previewView(pagesOf(run)));
    else if (form === 'text') fill(panel, textView(run.items, this.#indent.input.checked));
    else fill(panel, (form === 'tree' ? treeView : tableView)(run.items));
  }

  #offer(anchor: Element): void {
    const items = this.#run?.items ?? [];
    const text = () => items.map((item) => written(item)).join('\n');
    openMenu('Save the result', anchor, [
      { label: 'Copy as text', action: () => navigator.clipboard.writeText(text()).then(() => notify('Copied.')) },
      { label: 'Download as text', action: () => download('result.txt', text()) },
      { label: 'Download as CSV', action: () => download('result.csv', csvOf(rowsOf(items))) },
    ]);
  }
}
