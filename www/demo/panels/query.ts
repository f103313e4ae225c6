import { Compartment, EditorState } from '@codemirror/state';
import { EditorView, placeholder } from '@codemirror/view';
import { completion } from '../editor/completion.js';
import { MODIFIER, createEditor, editorState } from '../editor/editor.js';
import { goToFault, markFault, staticErrors } from '../editor/errors.js';
import { xquery } from '../editor/xquery-language.js';
import { isStylesheet, xslt } from '../editor/xslt.js';
import { EXAMPLES } from '../examples.js';
import { recall, remember } from '../preferences.js';
import { type Form, Results } from '../results/results.js';
import { runQuery, runStylesheet } from '../results/run.js';
import { button, checkbox, spacer } from '../ui/controls.js';
import { databaseSelect } from '../ui/database-select.js';
import { h } from '../ui/dom.js';
import { faultOf } from '../ui/format.js';
import { attempt } from '../ui/notices.js';
import { splitter } from '../ui/splitter.js';
import type { Panel, Workspace } from '../workspace.js';
import { addToHistory, keepDraft, showHistory } from './history.js';

export class QueryPanel implements Panel {
  readonly element: HTMLElement;
  readonly #workspace: Workspace;
  readonly #view: EditorView;
  readonly #results: Results;
  readonly #stop = button('Stop', () => this.#running?.abort(), { disabled: true, title: 'Escape' }, 'stop');
  readonly #serialize = checkbox('Serialize', recall('serialize', false), {
    title: 'Show the result as one text, exactly as the engine writes it',
  });
  readonly #source = h('input', { type: 'text', 'aria-label': 'Source document', placeholder: 'First document' });
  #running?: AbortController;
  /** Of a stylesheet that came from a resource, so that it finds the modules beside it. */
  #baseUri?: string;

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    const saved = recall<{ text?: string }>('query', {}).text;
    const language = new Compartment();
    const forQuery = [xquery, completion(workspace), staticErrors(workspace.store)];
    const forStylesheet = xslt(workspace.store, () => this.#baseUri);
    const languageOf = (text: string) => {
      this.#source.hidden = !isStylesheet(text);
      return this.#source.hidden ? forQuery : forStylesheet;
    };
    const { element: editor, view } = createEditor(
      editorState('Query', saved ?? '', [
        language.of(languageOf(saved ?? '')),
        EditorState.transactionExtender.of(({ docChanged, newDoc, startState }) => {
          const wanted = docChanged && languageOf(newDoc.toString());
          return wanted && wanted !== language.get(startState) ? { effects: language.reconfigure(wanted) } : null;
        }),
        placeholder('Write XQuery or XSLT here'),
        EditorView.updateListener.of(({ docChanged, state }) => {
          if (docChanged) remember('query', { text: state.doc.toString() });
        }),
      ]),
    );
    this.#view = view;
    this.#results = new Results(workspace.store, (fault) => goToFault(view, fault));
    this.#serialize.input.onchange = () => remember('serialize', this.#serialize.input.checked);

    const run = button('Run', () => this.#run(), { class: 'primary', title: `${MODIFIER}Enter` }, 'run');
    run.append(h('kbd', { 'aria-hidden': true }, `${MODIFIER}Enter`));
    const history = button('History', () => this.#history(), { class: 'quiet' }, 'history');
    const bar = h(
      'div',
      'bar',
      run,
      this.#stop,
      databaseSelect(workspace),
      this.#source,
      spacer(),
      this.#serialize.element,
      history,
    );
    this.element = h('div', 'fill query', bar, editor, splitter('editor', editor, 'height'), this.#results.element);

    // The last query is shown but not run, since it may be endless or may change data.
    if (saved === undefined && !workspace.proposal.value && workspace.current.value === EXAMPLES[0]!.database) {
      workspace.proposal.value = EXAMPLES[0]!;
    }
    workspace.proposal.watch((proposal) => {
      if (!proposal) return;
      this.#baseUri = proposal.baseUri;
      this.#source.value = proposal.source ?? '';
      this.#replace(proposal.text);
      attempt(() => this.#run(proposal.form));
    });
  }

  show(_: unknown, signal: AbortSignal): void {
    const press = (event: KeyboardEvent) => {
      if (event.defaultPrevented || document.querySelector('dialog[open]')) return;
      if (event.key === 'Escape') this.#running?.abort();
      if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      attempt(() => this.#run());
    };
    addEventListener('keydown', press, { signal });
  }

  /** What was in the editor goes to the history, so no draft is lost. */
  #replace(text: string): void {
    const { doc } = this.#view.state;
    keepDraft(doc.toString());
    this.#view.dispatch({
      changes: { from: 0, to: doc.length, insert: text },
      selection: { anchor: 0 },
      scrollIntoView: true,
    });
  }

  #history(): void {
    showHistory(async ({ text, database }) => {
      this.#replace(text);
      this.#view.focus();
      if (database !== undefined) await this.#workspace.choose(database);
    });
  }

  /** A new run takes the place of one that has not ended. */
  async #run(form?: Form): Promise<void> {
    const { doc } = this.#view.state;
    const text = doc.toString();
    if (!text.trim()) return this.#view.focus();
    this.#running?.abort();
    const running = (this.#running = new AbortController());
    const { session, current } = this.#workspace;
    addToHistory(text, current.value);
    this.#stop.disabled = false;
    this.#results.running();

    const options = { database: current.value || undefined, serialize: this.#serialize.input.checked && !form };
    await this.#workspace.sessionReady;
    const start = isStylesheet(text) ? runStylesheet : runQuery;
    const [path, baseUri] = [this.#source.value.trim(), this.#baseUri];
    const all = { ...options, path, baseUri, signal: running.signal };
    const run = await start(session, text, all);
    if (this.#running !== running) return;
    this.#running = undefined;
    if (document.activeElement === this.#stop) this.#view.focus();
    this.#stop.disabled = true;
    this.#results.show(run, form);

    const fault = run.error ? faultOf(run.error) : undefined;
    if (this.#view.state.doc === doc) markFault(this.#view, fault?.module || fault?.path ? undefined : fault);
  }
}
