// One run of publishing: from what has changed in the source to one commit in the target.

import type { Database } from '../../api/resources.js';
import type { Entry } from '../../api/types.js';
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
import { INLINE, Target, changesSince } from './target.js';

/** How long the thread is kept at a time, in milliseconds. */
const SLICE = 12;

/** How many files are held at once. */
const FILES_AT_ONCE = 100;

const SURVEY = `
  array { db:list($db) },
  array { sort(distinct-values(db:get($db)//@conaction[. = ('mark', 'pushreplace')] ! db:path(.))) },
  exists(paths:root($db, $map)[books:is-docbook(.)]),
  head((
    for $tag in paths:root($db, $map)/(@xml:lang, @lang)
    return try { ft:normalize('a', map { 'stemming': true(), 'language': $tag }) ! string($tag) } catch * { },
    db:property($db, 'language')
  ))`;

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

export function publishTo(source: Database, map: string, to: Database | string, options: PublishOptions) {
  const target = typeof to === 'string' ? sibling(source, to) : to;
  const isSameStore = source.access === target.access;
  if (isSameStore && source.name === target.name) {
    throw source.refusal('input:option', 'The target must be another database than the source.');
  }
  return atomically(target, options, async (inside) => {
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
  #total = 0;

  constructor(source: Database, options: PublishOptions) {
    this.#source = source;
    this.#options = options;
  }

  /** `target` belongs to a transaction. */
  async publish(map: string, target: Database): Promise<PublishReport> {
    const [source, memo, { signal, ditaval, filter }] = [this.#source, this.#memo, this.#options];
    const survey = await source.derive(link(SURVEY), { db: source.name, map }, { signal });
    const [paths, pushers, isDocbook, language] = survey as [string[], string[], boolean, string];
    await target.ask({ op: 'ensure', options: { ftindex: true, ftinline: INLINE, language } });
    const record = await PublicationRecord.of(target);
    const [changed, sourceToken] = await changesSince(source, record.head?.sourceToken);
    const [edited, editedToken] = await changesSince(target, record.head?.targetToken);
    this.#sources = new Sources(source, paths, memo, { signal });
    this.#target = new Target(target, await target.list(), record.digests, edited, { signal });

    this.#sources.expect(record.head?.planned ?? []);
    const { value: publisher, inputs } = await this.#plan(map, isDocbook, pushers);
    const planned = inputs.filter((input) => !input.includes('\0'));
    const signature = digest(JSON.stringify([map, ditaval, filter, inputs, publisher.signature]));
    if (changed && signature === record.head?.signature && !planned.some((path) => changed.has(path))) {
      memo.resume(record.entries, changed);
    } else this.#sources.expect(publisher.sources);

    const pages = await this.#publishPages(publisher);
    await this.#publishFiles(
      [...new Set([...pages.values()].flatMap(({ files }) => files))].filter((path) => !pages.has(path)),
    );
    const problems = [publisher, ...pages.values()].flatMap((one) => one.problems);
    await locate(source, problems);
    const removed = await this.#target.sweep();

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
    this.#total += publisher.paths.length;
    return this.#settleAll('page', publisher.paths, page);
  }

  async #publishFiles(paths: string[]): Promise<void> {
    const file = this.#memo.rule('file', (path) =>
      this.#result(path, this.#sources.content(path), { pages: [], files: [], problems: [] }),
    );
    this.#total += paths.length;
    for (const batch of batches(paths, FILES_AT_ONCE)) {
      await this.#settleAll('file', batch, file);
      for (const path of batch) this.#sources.release(path);
    }
  }

  /** Brings some paths of the target up to date, and the further pages that they lead to. */
  async #settleAll(kind: string, paths: string[], resultOf: (path: string) => Result): Promise<Map<string, Result>> {
    const [results, known] = [new Map<string, Result>(), new Set(paths)];
    for (let open = [...known]; open.length > 0;) {
      await this.#sources.load();
      const next: string[] = [];
      const round = async function* (run: Run) {
        for (const path of open) {
          const [result, entry] = run.#settle(kind, path, resultOf);
          if (!result) next.push(path);
          else {
            results.set(path, result);
            const more = result.pages.filter((other) => !known.has(other) && known.add(other));
            next.push(...more);
            run.#total += more.length;
            run.#options.onProgress?.({ done: ++run.#done, total: run.#total, path });
          }
          if (entry) yield entry;
          if (performance.now() > run.#sliceEnd) await run.#rest();
        }
      };
      await this.#target.write(round(this));
      open = next;
    }
    return results;
  }

  /** The result for a path, unless it needs sources that are not loaded yet, and what to write for it. */
  #settle(kind: string, path: string, resultOf: (path: string) => Result): [Result?, Entry?] {
    let { value: result, isFinal } = this.#memo.attempt(() => resultOf(path));
    const isDue = isFinal && result.digest !== undefined && !this.#target.keep(path, result.digest);
    // The sources are as they were, but the target has lost the result.
    if (isDue && !this.#contents.has(path)) {
      ({ value: result, isFinal } = this.#memo.attempt(() => (this.#memo.renew(kind, path), resultOf(path))));
    }
    const content = this.#contents.get(path);
    this.#contents.delete(path);
    return isFinal ? [result, isDue ? this.#target.entry(path, content!, result.digest!) : undefined] : [];
  }

  async #rest(): Promise<void> {
    await pause();
    const { signal } = this.#options;
    if (signal?.aborted) throw this.#source.refusal('store:aborted', 'The call was aborted.', signal.reason);
    this.#sliceEnd = performance.now() + SLICE;
  }
}
