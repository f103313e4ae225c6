import { type Problem, type Store, XylariumError, open } from 'xylarium';
import { type DroppedFile, chosenFiles, droppedFiles } from './dropped.js';
import { EXAMPLES, type Example, SAMPLE, addSampleIfEmpty } from './sample.js';

const IMPORTED = 'imported';
const SHOWN_PATHS = 500;
const SHOWN_CHARACTERS = 200_000;
const SHOWN_PROBLEMS = 5;

function element<T extends HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

const databases = element<HTMLSelectElement>('database');
const examples = element<HTMLSelectElement>('examples');
const editor = element<HTMLTextAreaElement>('query');
const runButton = element<HTMLButtonElement>('run');
const progress = element<HTMLProgressElement>('progress');

const counted = (count: number, noun: string) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

function describe({ code, message, path, line, column }: Problem | XylariumError): string {
  const place = [path, line && `line ${line}, column ${column}`].filter(Boolean).join(', ');
  return `${place ? `${place}: ` : ''}${message} [${code}]`;
}

function say(id: string, text: string, isError = false): void {
  element(id).textContent = text;
  element(id).classList.toggle('error', isError);
}

/** Shows the failure of `work` in the status line `id`. */
function attempt(id: string, work: Promise<unknown>): void {
  work.catch((error) => say(id, error instanceof XylariumError ? describe(error) : String(error), true));
}

class Demo {
  readonly #store: Store;
  #running?: AbortController;

  constructor(store: Store) {
    this.#store = store;
  }

  async showDatabases(selected = databases.value): Promise<void> {
    const names = await this.#store.list();
    databases.replaceChildren(...names.map((name) => new Option(name, name, false, name === selected)));
    localStorage.setItem('database', databases.value);
    const paths = databases.value ? await this.#store.database(databases.value).list() : [];
    element('paths').replaceChildren(...paths.slice(0, SHOWN_PATHS).map((path) => this.#pathItem(path)));
    const cut = paths.length > SHOWN_PATHS ? `, the first ${SHOWN_PATHS} shown` : '';
    say('summary', counted(paths.length, 'document') + cut);
  }

  #pathItem(path: string): HTMLElement {
    const button = Object.assign(document.createElement('button'), { textContent: path, title: path });
    const show = async () => this.#show((await this.#store.database(databases.value).get(path)) ?? '', path);
    button.onclick = () => attempt('status', show());
    const item = document.createElement('li');
    item.append(button);
    return item;
  }

  #show(text: string, status: string): void {
    const cut =
      text.length > SHOWN_CHARACTERS ? `. Only the first ${counted(SHOWN_CHARACTERS, 'character')} are shown.` : '';
    element('result').textContent = text.slice(0, SHOWN_CHARACTERS);
    say('status', status + cut);
  }

  async runOrStop(): Promise<void> {
    if (this.#running) return this.#running.abort();
    const { signal } = (this.#running = new AbortController());
    runButton.textContent = 'Stop';
    localStorage.setItem('query', editor.value);
    this.#show('', 'Running…');
    try {
      const start = performance.now();
      const text = await this.#store.serialize(editor.value, { database: databases.value || undefined, signal });
      this.#show(text, `${text ? 'Done' : 'No result'} in ${(performance.now() - start).toFixed(1)} ms`);
    } finally {
      this.#running = undefined;
      runButton.textContent = 'Run';
    }
    await this.showDatabases();
  }

  async runExample({ database, query }: Example): Promise<void> {
    editor.value = query;
    await this.showDatabases(database);
    if (!this.#running) await this.runOrStop();
  }

  async import(files: DroppedFile[]): Promise<void> {
    if (files.length === 0) return;
    Object.assign(progress, { hidden: false, value: 0, max: files.length });
    try {
      const { added, skipped } = await this.#store.transaction(async (tx) => {
        const database = (await tx.list()).includes(IMPORTED) ? tx.database(IMPORTED) : await tx.create(IMPORTED);
        return database.putAll(files, {
          skipcorrupt: true,
          onProgress({ done }) {
            progress.value = done;
            say('import-status', `${done.toLocaleString('en')} of ${counted(files.length, 'file')}`);
          },
        });
      });
      const lines = [`Stored ${counted(added, 'document')}.`];
      if (skipped.length > 0) lines.push(`Skipped ${counted(skipped.length, 'file')}:`);
      say('import-status', [...lines, ...skipped.slice(0, SHOWN_PROBLEMS).map(describe)].join('\n'));
      await this.showDatabases(IMPORTED);
    } finally {
      progress.hidden = true;
    }
  }

  async dropDatabase(): Promise<void> {
    if (!databases.value || !confirm(`Delete the database "${databases.value}" from this browser?`)) return;
    await this.#store.drop(databases.value);
    await addSampleIfEmpty(this.#store);
    await this.showDatabases();
  }
}

function wireQueries(demo: Demo): void {
  const run = () => attempt('status', demo.runOrStop());
  runButton.onclick = run;
  runButton.disabled = false;
  editor.onkeydown = (event) => {
    if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) run();
  };
  examples.append(new Option('Examples'), ...EXAMPLES.map(({ title }) => new Option(title)));
  examples.onchange = () => {
    const example = EXAMPLES[examples.selectedIndex - 1];
    examples.selectedIndex = 0;
    if (example) attempt('status', demo.runExample(example));
  };
  databases.onchange = () => attempt('summary', demo.showDatabases());
  element('drop-database').onclick = () => attempt('summary', demo.dropDatabase());
}

function wireImports(demo: Demo): void {
  for (const id of ['files', 'folder']) {
    const input = element<HTMLInputElement>(id);
    element(`choose-${id}`).onclick = () => input.click();
    input.onchange = () => {
      attempt('import-status', demo.import(chosenFiles(input.files ?? [])));
      input.value = '';
    };
  }
  const takesFiles = (event: DragEvent, dragging: boolean) => {
    if (!event.dataTransfer?.types.includes('Files')) return undefined;
    event.preventDefault();
    document.body.classList.toggle('dragging', dragging);
    return event.dataTransfer;
  };
  addEventListener('dragover', (event) => takesFiles(event, true));
  addEventListener('dragleave', (event) => takesFiles(event, false));
  addEventListener('drop', (event) => {
    const transfer = takesFiles(event, false);
    if (transfer)
      attempt(
        'import-status',
        droppedFiles(transfer).then((files) => demo.import(files)),
      );
  });
}

async function start(): Promise<void> {
  const store = await open('demo');
  await addSampleIfEmpty(store);
  const demo = new Demo(store);
  wireQueries(demo);
  wireImports(demo);
  await demo.showDatabases(localStorage.getItem('database') ?? SAMPLE);
  // The last query is shown but not run, since it may be endless or may change data.
  const lastQuery = localStorage.getItem('query');
  if (lastQuery === null && EXAMPLES[0]) return demo.runExample(EXAMPLES[0]);
  editor.value = lastQuery ?? '';
  say('status', 'Press Run, or Ctrl+Enter.');
}

attempt('status', start());
