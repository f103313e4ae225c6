import { recall, remember } from '../preferences.js';
import { button, form } from '../ui/controls.js';
import { fill, h } from '../ui/dom.js';
import { clipped, describe, duration } from '../ui/format.js';
import { attempt, complain, wasAborted } from '../ui/notices.js';
import type { Panel, Workspace } from '../workspace.js';

const MOST_COMMANDS = 100;
const LONGEST_OUTPUT = 100_000;
const SUGGESTIONS = ['HELP', 'LIST', 'INFO DB', 'INFO INDEX', 'SHOW BACKUPS'];
/** Commands after which another database, or none, may be the opened one. */
const MAY_OPEN = /\b(open|close|create|check|drop|alter|copy|restore|exit|quit|run|execute)\b/i;

/** BaseX commands. The opened database and the workbench's current one are kept the same. */
export class ConsolePanel implements Panel {
  readonly element: HTMLElement;
  readonly #workspace: Workspace;
  readonly #output = h('div', { class: 'transcript', role: 'log', tabindex: 0, 'aria-label': 'Output' });
  readonly #input = h('textarea', { rows: 1, 'aria-label': 'Command', spellcheck: 'false', autocapitalize: 'off' });
  readonly #stop = button('Stop', () => this.#running?.abort(), { hidden: true }, 'stop');
  #running?: AbortController;
  #opened = '';
  /** How far back in the history the input is. */
  #back = 0;

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    const prompt = h('span', { class: 'prompt', 'aria-hidden': true });
    workspace.current.watch((name) => {
      prompt.textContent = `${name}>`;
      // Or queries would still have that database as their context.
      if (this.#opened && this.#opened !== name && !this.#running)
        workspace.sessionReady = this.#open('').catch(complain);
    });
    this.#input.onkeydown = (event) => this.#press(event);
    const hints = SUGGESTIONS.map((command) => button(command, () => this.#run(command), { class: 'quiet' }));
    const clear = button('Clear', () => fill(this.#output), { class: 'quiet' });
    const line = form(
      'bar command',
      () => this.#submit(),
      prompt,
      this.#input,
      this.#stop,
      h('button', 'primary', 'Run'),
    );
    this.element = h('div', 'fill', h('div', 'bar', ...hints, h('span', 'spacer'), clear), this.#output, line);
    this.#output.append(
      h('p', 'muted', 'BaseX commands. Enter runs, Shift+Enter adds a line, ↑ and ↓ recall earlier ones.'),
    );
  }

  #press(event: KeyboardEvent): void {
    const { value, selectionStart } = this.#input;
    const earlier = recall<string[]>('commands', []);
    const isRecalled = value === (earlier[this.#back - 1] ?? '');
    if (event.isComposing) return;
    if (event.key === 'Enter' && !event.shiftKey) attempt(() => this.#submit());
    else if (event.key === 'Escape') this.#running?.abort();
    else if (event.key === 'ArrowUp' && isRecalled && !value.slice(0, selectionStart).includes('\n')) {
      this.#back = Math.min(this.#back + 1, earlier.length);
      this.#input.value = earlier[this.#back - 1] ?? '';
    } else if (event.key === 'ArrowDown' && isRecalled && !value.slice(selectionStart).includes('\n')) {
      this.#back = Math.max(this.#back - 1, 0);
      this.#input.value = earlier[this.#back - 1] ?? '';
    } else return;
    event.preventDefault();
  }

  async #submit(): Promise<void> {
    const script = this.#input.value.trim();
    if (!script || this.#running) return;
    this.#input.value = '';
    this.#back = 0;
    // A password does not belong in the history.
    if (!/password|create[\s-]+user/i.test(script)) {
      const others = recall<string[]>('commands', []).filter((command) => command !== script);
      remember('commands', [script, ...others].slice(0, MOST_COMMANDS));
    }
    await this.#run(script);
  }

  async #open(database: string): Promise<void> {
    this.#opened = database;
    const command = document.implementation.createDocument(null, database ? 'open' : 'close').documentElement;
    if (database) command.setAttribute('name', database);
    await this.#workspace.session.execute(new XMLSerializer().serializeToString(command));
  }

  async #run(script: string): Promise<void> {
    if (this.#running) return;
    const { session, current } = this.#workspace;
    const { signal } = (this.#running = new AbortController());
    const entry = h('div', 'entry', h('pre', 'asked', h('span', 'prompt', `${current.value}> `), script));
    const add = (className: string, text: string) => {
      if (text) entry.append(h('pre', className, clipped(text.trimEnd(), LONGEST_OUTPUT)));
      this.#output.scrollTop = this.#output.scrollHeight;
    };
    this.#output.append(entry);
    if (this.#output.children.length > MOST_COMMANDS) this.#output.firstElementChild?.remove();
    this.#stop.hidden = false;
    let outcome: [className: string, text: string];
    try {
      if (this.#opened !== current.value) await this.#open(current.value);
      const start = performance.now();
      await session.execute(script, {
        signal,
        onOutput: (text) => add('', text),
        onTrace: (text) => add('muted', text),
      });
      outcome = ['muted', `Done in ${duration(performance.now() - start)}`];
    } catch (error) {
      outcome = wasAborted(error) ? ['muted', 'Stopped'] : ['problem', describe(error)];
    }
    try {
      if (MAY_OPEN.test(script)) await this.#followOpened();
    } finally {
      this.#running = undefined;
      this.#stop.hidden = true;
      add(...outcome);
    }
  }

  async #followOpened(): Promise<void> {
    const info = await this.#workspace.session.execute('INFO DB').catch(() => '');
    this.#opened = /^\s*NAME: (.+)$/im.exec(info)?.[1] ?? '';
    await this.#workspace.choose(this.#opened);
  }
}
