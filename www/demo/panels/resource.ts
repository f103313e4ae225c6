import { xml } from '@codemirror/lang-xml';
import { EditorState, type Extension, type Text } from '@codemirror/state';
import { EditorView, keymap } from '@codemirror/view';
import { xq } from 'xylarium/full';
import { completion } from '../editor/completion.js';
import { MODIFIER, createEditor, editorState } from '../editor/editor.js';
import { goToFault, markFault, staticErrors } from '../editor/errors.js';
import { validity } from '../editor/validity.js';
import { xquery } from '../editor/xquery-language.js';
import { isStylesheet, xslt } from '../editor/xslt.js';
import { actionsFor } from '../explorer/actions.js';
import { isQuery } from '../import/kinds.js';
import { type Route, go, hrefOf } from '../routes.js';
import { button, empty, iconButton, spacer } from '../ui/controls.js';
import { confirmLoss } from '../ui/dialogs.js';
import { fill, h } from '../ui/dom.js';
import { bytes, counted, describe, faultOf } from '../ui/format.js';
import { imageUrl, isImage } from '../ui/images.js';
import { openMenu } from '../ui/menu.js';
import { attempt, complain } from '../ui/notices.js';
import { FILE_AREA, type Panel, type Workspace } from '../workspace.js';
import { type Stored, readStored, writeStored } from './resource-content.js';

const uriOf = (database: string, path: string) =>
  database === FILE_AREA ? `file:///${encodeURI(path)}` : `/${database}/${path}`;

/** Shows one resource, and edits it if it is text. An edit outlasts a visit to another view. */
export class ResourcePanel implements Panel {
  readonly element = h('div', 'fill resource');
  readonly #workspace: Workspace;
  readonly #completion: Extension;
  readonly #editor = createEditor();
  readonly #status = h('span', { class: 'status', role: 'status' });
  readonly #problem = h('div', 'remarks');
  #stored?: Stored;
  /** The editor's text when it was last read or saved. */
  #clean?: Text;

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.#completion = completion(workspace);
    addEventListener('beforeunload', (event) => this.#isEdited && event.preventDefault());
  }

  get #isEdited(): boolean {
    return this.#clean !== undefined && !this.#clean.eq(this.#editor.view.state.doc);
  }

  async show({ database, path }: Route, shown: AbortSignal): Promise<void> {
    const last = this.#stored;
    const back = () => go({ view: 'resource', database: last?.database, path: last?.path }, 'replace');
    if (!database || !path) {
      return last ? back() : fill(this.element, empty('Choose a resource in the tree of databases.'));
    }
    if (last && this.#isEdited && (last.database !== database || last.path !== path)) {
      const consequence = `Your changes to “${last.path}” are not saved.`;
      if (!(await confirmLoss('Discard the changes?', consequence, 'Discard'))) return back();
      this.#clean = this.#stored = undefined;
    }
    const load = () => attempt(() => this.#load(database, path, shown));
    if (database === FILE_AREA) {
      const version = xq`if (file:is-file(${path})) then file:last-modified(${path}) else ()`;
      this.#workspace.store.live(version, { signal: shown, onError: complain }, load);
    } else {
      await this.#workspace.choose(database);
      this.#workspace.databases.watch(load, shown);
    }
  }

  async #load(database: string, path: string, shown: AbortSignal): Promise<void> {
    const stored = await readStored(this.#workspace, database, path);
    const preview = stored?.content && isImage(path) && (await imageUrl(path, stored.content));
    if (shown.aborted || this.#isEdited) return;
    const last = this.#stored;
    if (last?.database === database && last.path === path && stored?.text !== undefined && last.text === stored.text)
      return;
    this.#stored = stored;
    this.#clean = undefined;
    if (!stored) return fill(this.element, empty(`There is no resource “${path}”.`));

    const { text, content } = stored;
    if (text !== undefined) this.#edit(stored, text);
    this.#status.textContent = stored.isDocument ? counted(stored.size, 'node') : bytes(stored.size);
    fill(this.#problem);
    fill(
      this.element,
      this.#bar(stored),
      this.#problem,
      preview && h('div', 'preview', h('img', { src: preview, alt: path })),
      text !== undefined && this.#editor.element,
      text === undefined &&
        !preview &&
        empty(
          `This resource is ${content ? 'not text' : 'too large to show'}. You can download it from the menu above.`,
        ),
    );
  }

  #bar({ database, path, text, isDocument }: Stored): HTMLElement {
    const actions = actionsFor(this.#workspace, { kind: 'resource', database, path });
    const more = iconButton('more', 'Actions', () => openMenu('Actions', more, actions));
    return h(
      'div',
      'bar',
      h('h2', 'path', h('span', 'muted', `${database === FILE_AREA ? 'File area' : database} / `), path),
      this.#status,
      spacer(),
      isDocument && h('a', { href: hrefOf({ view: 'reader', database, path }) }, 'Read'),
      text !== undefined && isStylesheet(text) && button('Transform', () => this.#transform(database, path)),
      text !== undefined && button('Save', () => this.#save(), { class: 'primary', title: `${MODIFIER}S` }),
      more,
    );
  }

  /** Runs the editor's text in the Query view, where the source is chosen. */
  #transform(database: string, path: string): void {
    const text = this.#editor.view.state.doc.toString();
    this.#workspace.propose({ form: 'preview', text, baseUri: uriOf(database, path) });
  }

  #edit({ database, path, isDocument }: Stored, text: string): void {
    const language = isQuery(path)
      ? [xquery, this.#completion, staticErrors(this.#workspace.store, `file:///${encodeURI(path)}`)]
      : isDocument || /^\s*</.test(text)
        ? xml()
        : [];
    const state = editorState('Content', text, [
      isStylesheet(text) ? xslt(this.#workspace.store, () => uriOf(database, path)) : language,
      isDocument || /\.(xml|dita|ditamap)$/i.test(path)
        ? validity(this.#workspace.store, database === FILE_AREA ? undefined : database, path)
        : [],
      // A file keeps its line ends.
      text.includes('\r\n') && !/(?<!\r)\n/.test(text) ? EditorState.lineSeparator.of('\r\n') : [],
      keymap.of([{ key: 'Mod-s', run: () => (attempt(() => this.#save()), true) }]),
      EditorView.updateListener.of(({ docChanged }) => {
        if (docChanged) this.#status.textContent = this.#isEdited ? 'Not saved' : 'Saved';
      }),
    ]);
    this.#editor.view.setState(state);
    this.#clean = state.doc;
  }

  async #save(): Promise<void> {
    const { view } = this.#editor;
    const { state } = view;
    const stored = this.#stored!;
    const write = (force: boolean) => writeStored(this.#workspace, stored, state.sliceDoc(), force);
    try {
      let text = await write(false);
      if (text === undefined) {
        const consequence = 'It was changed or deleted after you opened it. Saving puts your version in its place.';
        if (!(await confirmLoss(`Overwrite “${stored.path}”?`, consequence, 'Overwrite'))) return;
        text = await write(true);
      }
      if (this.#stored !== stored) return;
      stored.text = text;
      this.#clean = state.doc;
      this.#status.textContent = this.#isEdited ? 'Not saved' : 'Saved';
      fill(this.#problem);
      const preview = this.element.querySelector('img');
      if (preview) preview.src = await imageUrl(stored.path, new TextEncoder().encode(text));
    } catch (error) {
      const fault = faultOf(error);
      fill(this.#problem, h('p', { class: 'failure', role: 'alert' }, `Not saved. ${describe(error)}`));
      markFault(view, fault);
      if (fault.line) goToFault(view, fault);
    }
  }
}
