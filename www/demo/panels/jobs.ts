import type { JobDetails, ServiceDetails } from 'xylarium/full';
import { textView } from '../results/text-view.js';
import { button, checkbox, empty, field, form, page, table, textInput } from '../ui/controls.js';
import { confirmLoss } from '../ui/dialogs.js';
import { fill, h, refill } from '../ui/dom.js';
import { describe, duration, moment, oneLine } from '../ui/format.js';
import { poll } from '../ui/poll.js';
import type { Panel, Workspace } from '../workspace.js';

const EXAMPLE = `prof:sleep(3000), 'Finished at ' || current-time()`;

export class JobsPanel implements Panel {
  readonly element: HTMLElement;
  readonly #workspace: Workspace;
  readonly #list = h('div');
  readonly #result = h('div');
  #shown = '';

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    this.element = page(
      'Jobs',
      'A job is a query that runs on a worker of its own, now or on a schedule. All tabs share the queue.',
      this.#form(),
      h('h3', '', 'Queue'),
      this.#list,
      this.#result,
    );
  }

  show(_: unknown, shown: AbortSignal): void {
    poll(() => this.#refresh(), 500, shown);
  }

  #form(): HTMLElement {
    const query = h('textarea', { class: 'code', rows: 3, required: true, spellcheck: 'false' }, EXAMPLE);
    const start = textInput({ placeholder: 'Now, or PT1M' });
    const interval = textInput({ placeholder: 'Never, or PT10S' });
    const service = checkbox('Resume after a restart', false);
    const problem = h('p', { class: 'problem', role: 'alert' });
    const submit = async () => {
      const times = { start: start.value.trim() || undefined, interval: interval.value.trim() || undefined };
      const options = { ...times, cache: !times.interval, service: service.input.checked };
      fill(problem);
      await this.#workspace.session.jobs.eval(query.value, options).catch((error) => fill(problem, describe(error)));
      await this.#refresh();
    };
    const row = h(
      'div',
      'row',
      field('Start', start),
      field('Repeat every', interval),
      service.element,
      h('span', 'spacer'),
      h('button', 'primary', 'Start job'),
    );
    return form('card', submit, field('Query', query), row, problem);
  }

  async #refresh(): Promise<void> {
    const { jobs } = this.#workspace.store;
    const [details, services] = await Promise.all([jobs.details(), jobs.services()]);
    const resting = services.filter((service) => !details.some(({ id }) => id === service.id));
    // Rows are made anew only if more has changed than a running time, so that a click is not lost to it.
    const state = JSON.stringify([details.map(({ id, state, start }) => [id, state, start]), services]);
    if (state !== this.#shown) {
      this.#shown = state;
      const isService = ({ id }: JobDetails) => services.some((service) => service.id === id);
      const rows = [
        ...details.map((job) => this.#row(job, isService(job))),
        ...resting.map((job) => this.#row(job, true)),
      ];
      refill(
        this.#list,
        rows.length > 0
          ? table('Jobs', ['Id', 'State', 'Query', 'Schedule', 'Time', 'Actions'], rows)
          : empty('No jobs.'),
      );
    }
    for (const [index, cell] of this.#list.querySelectorAll('.time').entries()) {
      const time = details[index]?.duration;
      cell.textContent = time === undefined ? '' : duration(time);
    }
  }

  #row(job: JobDetails | ServiceDetails, isService: boolean) {
    const { id, query, start, interval } = job;
    const state = 'state' in job ? job.state : 'stored';
    const { jobs } = this.#workspace.store;
    const stop = () => jobs.stop(id, { service: isService }).then(() => this.#refresh());
    const remove = () =>
      confirmLoss(`Remove the service ${id}?`, 'It is stopped, and does not resume.', 'Remove', stop);
    const schedule = [
      start && `from ${typeof start === 'string' ? start : moment(start)}`,
      interval && `every ${typeof interval === 'string' ? interval : `${interval / 1000} s`}`,
      isService && 'service',
    ];
    const actions = h(
      'span',
      'actions',
      state === 'cached' && button('Result', () => this.#take(id), { 'data-key': `result ${id}` }),
      button(isService ? 'Remove…' : state === 'cached' ? 'Discard' : 'Stop', isService ? remove : stop, {
        'data-key': `stop ${id}`,
      }),
    );
    const badge = h('span', `badge ${state}`, state === 'cached' ? 'finished' : state);
    return [
      id,
      badge,
      h('code', '', oneLine(query)),
      schedule.filter(Boolean).join(', '),
      h('span', 'time numeral'),
      actions,
    ];
  }

  async #take(id: string): Promise<void> {
    const outcome = await this.#workspace.store.jobs.result(id).then(
      (items) => (items.length > 0 ? textView(items, true) : empty('The result is empty.')),
      (error) => h('p', 'failure', describe(error)),
    );
    const heading = h('h3', { tabindex: -1 }, `Result of ${id}`);
    fill(this.#result, heading, h('div', 'card job-result', outcome));
    heading.focus();
    await this.#refresh();
  }
}
