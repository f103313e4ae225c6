// One run of publishing: from what has changed in the source to one commit in the target.

import type { Database } from '../../api/resources.js';
import { link } from '../library.js';
import { normalized } from '../paths.js';
import { atomically, sibling } from '../transactions.js';
import type { PublishOptions, PublishReport } from '../types.js';
import { Conditions, Ditaval, Scheme } from './conditions.js';
import { ditaPublisher } from './dita.js';
import { docbookPublisher } from './docbook.js';
import { Memo } from './memo.js';
import type { Output, Publisher } from './output.js';
import { listed, locate } from './problems.js';
import { PublicationRecord, digest } from './record.js';
import { Sources, batches } from './sources.js';
import { Target, changesSince } from './target.js';

/** How long the thread is kept at a time, in milliseconds. */
const SLICE = 12;

/** How many files are held at once. */
const FILES_AT_ONCE = 100;

const SURVEY = `
  array { db:list($db) },
  array { sort(distinct-values(db:get($db)//@conaction[. = ('mark', 'pushreplace')] ! db:path(.))) },
  exists(paths:root($db, $map)[books:is-docbook(.)])`;

/** What is kept of a resolved document, or of a file. */
type Result = Omit<Output, 'xml'> & { digest?: string };

/** Lets the page paint and answer. A timer would be slowed down in a tab that is hidden. */
function pause(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(0);
  });
}

/** The options of a target that `publish` makes. */
const SEARCHABLE = { ftindex: true };

export function publishTo(source: Database, map: string, to: Database | string, options: PublishOptions) {
  const target = typeof to === 'string' ? sibling(source, to) : to;
  const isSameStore = source.access === target.access;
  if (isSameStore && source.name === target.name) {
    throw source.refusal('input:option', 'The target must be another database than the source.');
  }
  return atomically(target, options, async (inside) => {
    await inside.ask({ op: 'ensure', options: SEARCHABLE });
    return new Run(isSameStore ? sibling(inside, source.name) : source, options).publish(map, inside);
  });
}

class Run {
  readonly #source: Database;
  readonly #options: PublishOptions;
  readonly #memo = new Memo();
  #sources!: Sources;
  #target!: Target;
  /** The content that was made last, until it is handed to the target. */
  readonly #contents = new Map<string, string | Uint8Array>();
  #sliceEnd = 0;
  #done = 0;

  constructor(source: Database, options: PublishOptions) {
    this.#source = source;
    this.#options = options;
  }

  /** `target` belongs to a transaction. */
  async publish(map: string, target: Database): Promise<PublishReport> {
    const [source, memo, { signal, ditaval, filter }] = [this.#source, this.#memo, this.#options];
    const record = await PublicationRecord.of(target);
    const [changed, sourceToken] = await changesSince(source, record.head?.sourceToken);
    const [edited, editedToken] = await changesSince(target, record.head?.targetToken);
    const survey = await source.derive(link(SURVEY), { db: source.name, map }, { signal });
    const [paths, pushers, isDocbook] = survey as [string[], string[], boolean];
    this.#sources = new Sources(source, paths, memo, { signal });
    this.#target = new Target(target, await target.list(), record.digests, edited, { signal });

    this.#sources.expect(record.head?.planned ?? []);
    const { value: publisher, inputs } = await this.#plan(map, isDocbook, pushers);
    const planned = inputs.filter((input) => !input.includes('\0'));
    const signature = digest(JSON.stringify([map, ditaval, filter, inputs, publisher.signature]));
    if (changed && signature === record.head?.signature && !planned.some((path) => changed.has(path))) {
      memo.resume(record.entries, changed);
    } else this.#sources.expect(publisher.paths.map((path) => publisher.sourceOf(path)));

    const pages = await this.#publishPages(publisher);
    await this.#publishFiles(
      [...new Set([...pages.values()].flatMap(({ files }) => files))].filter((path) => !pages.has(path)),
    );
    const problems = [publisher, ...pages.values()].flatMap((one) => one.problems);
    await locate(source, problems);
    const removed = await this.#target.sweep();
    await this.#target.flush(true);

    const { token: targetToken } = await target.changes(editedToken);
    await record.replace(target, { signature, sourceToken, targetToken, planned }, memo.entries, this.#target.digests);
    return { written: this.#target.written.sort(), removed, problems: listed(problems) };
  }

  async #plan(map: string, isDocbook: boolean, pushers: string[]): Promise<{ value: Publisher; inputs: string[] }> {
    const sources = this.#sources;
    const ditavals = [this.#options.ditaval ?? []].flat().map(normalized);
    sources.expect([map, ...ditavals]);
    await sources.load();
    const required = (path: string, what: string) => {
      const root = sources.document(path);
      if (root) return root;
      throw this.#source.refusal('docs:missing', `Database "${this.#source.name}" has no ${what} "${path}".`);
    };
    const filter = new Map(Object.entries(this.#options.filter ?? {}).map(([name, values]) => [name, [values].flat()]));
    for (;;) {
      const attempt = this.#memo.attempt(() => {
        // What a book holds does not change the plan, so that is not read here.
        if (!isDocbook) required(map, 'map or book');
        const ditaval = new Ditaval();
        for (const path of ditavals) {
          const root = required(path, 'DITAVAL file');
          if (root.name !== 'val')
            throw this.#source.refusal('input:option', `"${path}" is no DITAVAL file: its root is not \`val\`.`);
          ditaval.add(root, path);
        }
        const conditionsWith = (scheme = new Scheme()) =>
          new Conditions(ditavals.length > 0 ? [ditaval] : [], filter, scheme);
        return isDocbook
          ? docbookPublisher(sources, this.#memo, map, conditionsWith())
          : ditaPublisher(sources, this.#memo, map, conditionsWith, pushers);
      });
      if (attempt.isFinal) return attempt;
      await sources.load();
    }
  }

  #result(path: string, content: string | Uint8Array | undefined, rest: Omit<Result, 'digest'>): Result {
    if (content === undefined) return rest;
    this.#contents.set(path, content);
    return { ...rest, digest: digest(content) };
  }

  async #publishPages(publisher: Publisher): Promise<Map<string, Result>> {
    const page = this.#memo.rule('page', (path) => {
      const { xml, ...rest } = publisher.resolve(path);
      return this.#result(path, xml, rest);
    });
    const results = new Map<string, Result>();
    const known = new Set(publisher.paths);
    await this.#sources.load();
    for (let open = [...known]; open.length > 0; await this.#sources.load()) {
      const next: string[] = [];
      for (const path of open) {
        const result = this.#settle('page', path, page, known.size);
        if (!result) next.push(path);
        else results.set(path, result);
        for (const other of result?.pages ?? []) if (!known.has(other) && known.add(other)) next.push(other);
        if (performance.now() > this.#sliceEnd) await this.#rest();
      }
      open = next;
    }
    return results;
  }

  async #publishFiles(paths: string[]): Promise<void> {
    const file = this.#memo.rule('file', (path) =>
      this.#result(path, this.#sources.content(path), { pages: [], files: [], problems: [] }),
    );
    const total = this.#done + paths.length;
    for (const batch of batches(paths, FILES_AT_ONCE)) {
      for (let open = batch; open.length > 0; await this.#sources.load()) {
        open = open.filter((path) => !this.#settle('file', path, file, total));
      }
      for (const path of batch) this.#sources.release(path);
      await this.#target.flush();
    }
  }

  /** Brings one path of the target up to date. It gives nothing if that needs sources that are not loaded yet. */
  #settle(kind: string, path: string, resultOf: (path: string) => Result, total: number): Result | undefined {
    const { value, isFinal } = this.#memo.attempt(() => resultOf(path));
    let result = isFinal ? value : undefined;
    if (result?.digest !== undefined && !this.#target.keep(path, result.digest)) {
      // The sources are as they were, but the target has lost the result.
      if (!this.#contents.has(path)) {
        const again = this.#memo.attempt(() => (this.#memo.renew(kind, path), resultOf(path)));
        result = again.isFinal ? again.value : undefined;
      }
      if (result) this.#target.put(path, this.#contents.get(path)!, result.digest!);
    }
    this.#contents.delete(path);
    if (result) this.#options.onProgress?.({ done: ++this.#done, total, path });
    return result;
  }

  async #rest(): Promise<void> {
    await this.#target.flush();
    await pause();
    const { signal } = this.#options;
    if (signal?.aborted) throw this.#source.refusal('store:aborted', 'The call was aborted.', signal.reason);
    this.#sliceEnd = performance.now() + SLICE;
  }
}
