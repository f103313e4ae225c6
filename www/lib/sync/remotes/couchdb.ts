// A CouchDB database. A file is a document with one attachment, and its version is the document's revision.

import { refuseUnknown } from '../../common/options.js';
import { HTTP_OPTIONS, type HttpOptions } from '../../generated/sync-options.js';
import { decodeText, digest, encodeText, fromBinaryString, toBinaryString } from '../bytes.js';
import { slicesByWeight } from '../lists.js';
import type * as Sync from '../types.js';
import { Http, type Question, baseUrl } from './http.js';

const PREFIX = 'file:';
const KIND = 'CouchDB database';
const CHANGES_PER_REQUEST = 5000;
const BYTES_PER_REQUEST = 4 << 20;
/** What a document weighs beside its file. It bounds the documents in a request. */
const DOCUMENT_BYTES = 8192;
const DIGESTS_KEPT = 20;

interface Document {
  _rev: string;
  /** Those of the contents of this revision and of the ones before it, the newest first. */
  digests?: string[];
  _attachments?: { content?: { data?: string } };
}

interface Feed {
  results: { id: string; deleted?: boolean; changes: { rev: string }[] }[];
  last_seq: string | number;
}

interface Cursor {
  /** A sequence means something only in the database that gave it. */
  database: string;
  since: string | number;
}

const generation = (revision = '0') => parseInt(revision, 10);

class Session implements Sync.RemoteSession {
  #since: string | number = 0;

  constructor(readonly http: Http) {}

  /** `undefined` for one of the `tolerated` statuses. */
  async #ask<T>(
    path: string,
    question: Question & { json?: object } = {},
    tolerated: number[] = [],
  ): Promise<T | undefined> {
    const headers = { accept: 'application/json', ...(question.json && { 'content-type': 'application/json' }) };
    const body = question.json && encodeText(JSON.stringify(question.json));
    const answer = await this.http.ask(path, { ...question, headers, body });
    if (tolerated.includes(answer.status)) return undefined;
    try {
      if (answer.status < 300) return (JSON.parse(decodeText(answer.body)) as T | null) ?? this.#refuse();
    } catch {
      // Refused below.
    }
    throw this.http.unexpected(answer, KIND);
  }

  #refuse(): never {
    throw this.http.unexpected({ status: 200, type: '', body: new Uint8Array() }, KIND);
  }

  /** A mark that is not replicated, and goes when the database is deleted. */
  async #identity(): Promise<string> {
    const read = () => this.#ask<{ mark?: string }>('/_local/xylarium', {}, [404]);
    const known = await read();
    if (known) return known.mark ?? this.#refuse();
    const { isFirst } = this.http.context;
    const info = await this.#ask<{ db_name?: string }>('', {}, isFirst ? [404] : []);
    if (!info) await this.#ask('', { method: 'PUT' }, [412]);
    else if (info.db_name === undefined) this.#refuse();
    const written = this.#ask('/_local/xylarium', { method: 'PUT', json: { mark: crypto.randomUUID() } }, [409]);
    // Someone who may only read can still pull.
    await written.catch((error: Error & { code?: string }) =>
      error.code === 'sync:auth' ? undefined : Promise.reject(error),
    );
    return (await read())?.mark ?? '';
  }

  async #feed(query: string, signal?: AbortSignal): Promise<Feed> {
    const feed = await this.#ask<Partial<Feed>>(`/_changes?since=${encodeURIComponent(this.#since)}&${query}`, {
      signal,
    });
    return Array.isArray(feed?.results) && feed.last_seq !== undefined ? (feed as Feed) : this.#refuse();
  }

  async list({ all }: { all: boolean }): Promise<Sync.RemoteListing> {
    const { memory } = this.http.context;
    const [[note], database] = [await memory.get(['cursor']), await this.#identity()];
    const cursor = note && (JSON.parse(decodeText(note)) as Cursor);
    const complete = all || cursor?.database !== database;
    this.#since = complete ? 0 : cursor.since;
    const files = new Map<string, Sync.RemoteFile>();
    let hasMoved = complete;
    for (let count = CHANGES_PER_REQUEST; count >= CHANGES_PER_REQUEST;) {
      const { results, last_seq } = await this.#feed(`limit=${CHANGES_PER_REQUEST}`);
      for (const { id, deleted, changes } of results.filter(({ id }) => id.startsWith(PREFIX))) {
        const path = id.slice(PREFIX.length);
        files.set(path, { path, version: deleted ? undefined : (changes[0]?.rev ?? this.#refuse()) });
      }
      [this.#since, count] = [last_seq, results.length];
      hasMoved ||= count > 0;
    }
    if (hasMoved) memory.set('cursor', encodeText(JSON.stringify({ database, since: this.#since } satisfies Cursor)));
    return { files: [...files.values()], complete };
  }

  async #documents(files: { path: string }[], query = ''): Promise<(Document | undefined)[]> {
    const json = { keys: files.map(({ path }) => PREFIX + path) };
    type Row = { doc?: Document | null; error?: string; value?: { deleted?: boolean } };
    const found = await this.#ask<{ rows?: Row[] }>(`/_all_docs?include_docs=true${query}`, { method: 'POST', json });
    if (found?.rows?.length !== files.length) this.#refuse();
    return found.rows.map(
      ({ doc, error, value }) => doc ?? (error === 'not_found' || value?.deleted ? undefined : this.#refuse()),
    );
  }

  async read(files: Sync.RemoteFile[]): Promise<(Sync.RemoteContent | undefined)[]> {
    return (await this.#documents(files, '&attachments=true')).map((document) => {
      if (!document) return undefined;
      const data = document._attachments?.content?.data;
      if (data === undefined)
        return { problem: "Its document lacks the attachment 'content'.", version: document._rev };
      return { content: fromBinaryString(atob(data)), version: document._rev };
    });
  }

  async write(changes: Sync.RemoteChange[]): Promise<Sync.RemoteOutcome[]> {
    const outcomes: Sync.RemoteOutcome[] = [];
    for (const some of slicesByWeight(changes, BYTES_PER_REQUEST, (it) => DOCUMENT_BYTES + (it.content?.length ?? 0))) {
      const [current, docs] = [await this.#documents(some), [] as object[]];
      for (const [index, { path, content, version }] of some.entries()) {
        const head = { _id: PREFIX + path, _rev: version };
        if (!content) {
          docs.push({ ...head, _deleted: true });
          continue;
        }
        const digests = [await digest(content), ...(current[index]?.digests ?? [])].slice(0, DIGESTS_KEPT);
        const attachment = { content_type: 'application/octet-stream', data: btoa(toBinaryString(content)) };
        docs.push({
          ...current[index],
          ...head,
          digests,
          _attachments: { ...current[index]?._attachments, content: attachment },
        });
      }
      type Result = { id: string; rev?: string; error?: string; reason?: string };
      const results = await this.#ask<Result[]>(
        '/_bulk_docs',
        { method: 'POST', json: { docs } },
        some.length > 1 ? [] : [413],
      );
      const byId = new Map((Array.isArray(results) ? results : []).map((result) => [result.id, result]));
      for (const { path, content } of some) {
        const tooLarge = { error: 'too_large', reason: 'It is too large.' };
        const { rev, error, reason }: Partial<Result> = results
          ? (byId.get(PREFIX + path) ?? this.#refuse())
          : tooLarge;
        if (error === 'conflict') outcomes.push({ stale: true });
        else if (error) outcomes.push({ problem: `CouchDB has refused it: ${reason ?? error}` });
        else outcomes.push({ version: content && (rev ?? this.#refuse()) });
      }
    }
    return outcomes;
  }

  async held(file: Sync.RemoteFile, content: Uint8Array): Promise<boolean | undefined> {
    const [document] = await this.#documents([file]);
    const [digests, revisions] = [document?.digests ?? [], generation(document?._rev) - generation(file.version)];
    if (digests.slice(0, Math.max(revisions, 0)).includes(await digest(content))) return true;
    return document && revisions <= digests.length ? false : undefined;
  }

  async changed(signal: AbortSignal): Promise<void> {
    // The heartbeat keeps the connection from counting as stalled.
    while ((await this.#feed('feed=longpoll&heartbeat=20000&limit=1', signal)).results.length === 0) {
      await new Promise((resolve) => setTimeout(resolve, 1000));
    }
  }
}

/** The CouchDB database at this URL. */
export function couchdb(url: string | URL, options: HttpOptions = {}): Sync.Remote {
  refuseUnknown('couchdb', options, HTTP_OPTIONS);
  const base = baseUrl(url);
  return { id: `couchdb ${base}`, open: (context) => new Session(new Http(base, options, context)) };
}
