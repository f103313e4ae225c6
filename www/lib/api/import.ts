import type { Access, SmallWrite } from '../client/access.js';
import { resultOf } from '../client/evaluator.js';
import { ignore, unlessAborted } from '../common/async.js';
import { failure } from '../common/error.js';
import { chunkOf } from '../common/requests.js';
import type { ImportControls } from '../generated/options.js';
import type { Destination, Piece } from '../generated/protocol.js';
import { CHUNK_SIZE, chunksOf } from './input.js';
import type { Entry, Progress } from './types.js';

export type Entries = Iterable<Entry> | AsyncIterable<Entry>;

/** What an entry costs beside its content, in bytes of content. It bounds the number of entries in a batch. */
const ENTRY_WEIGHT = 1024;

interface Batch {
  pieces: Piece[];
  progress: Progress;
  last: boolean;
}

async function* batchesOf(entries: Entries): AsyncGenerator<Batch> {
  const { length, size } = Object(entries) as { length?: number; size?: number };
  const progress: Progress = { done: 0, total: length ?? size, bytes: 0, path: '' };
  const pieces: Piece[] = [];
  let weight = 0;
  const take = (last: boolean) => {
    weight = 0;
    return { pieces: pieces.splice(0), progress: { ...progress }, last };
  };

  for await (const entry of entries) {
    const { path, content, parser } = Object(entry) as Entry;
    if (typeof path !== 'string') throw failure('input:type', 'A resource needs a path, which is a string.');
    progress.path = path;
    pieces.push({ start: { path, parser } });
    for await (const chunk of chunksOf(path, content)) {
      // A producer may fill its buffer again as soon as it is asked for more.
      pieces.push({ chunk: chunkOf(typeof chunk === 'string' ? chunk : new Uint8Array(chunk)) });
      progress.bytes += chunk.length;
      if ((weight += chunk.length) >= CHUNK_SIZE) yield take(false);
    }
    pieces.push('end');
    progress.done++;
    if ((weight += ENTRY_WEIGHT) >= CHUNK_SIZE) yield take(false);
  }
  yield take(true);
}

/** For an entry whose content is all there, and fits in one batch. */
function asSmallWrite(start: Destination, entry: Entry): SmallWrite | undefined {
  const { content } = entry;
  const { byteLength } = Object(content) as { byteLength?: number };
  const bytes = typeof content === 'string' ? content.length : content instanceof Blob ? content.size : byteLength;
  const size = Number(bytes) + ENTRY_WEIGHT;
  const request = async () => {
    const { pieces } = (await batchesOf([entry]).next()).value as Batch;
    return { op: 'import', start, pieces, last: true } as const;
  };
  return size < CHUNK_SIZE ? { size, request } : undefined;
}

/** Streams entries to the engine, and gives its report. One batch is parsed while the next is read. */
export async function importEntries<Report>(
  access: Access,
  destination: Destination,
  entries: Entries,
  { signal, timeout, onProgress }: ImportControls,
  isPut = false,
): Promise<Report> {
  if (!(Symbol.iterator in Object(entries) || Symbol.asyncIterator in Object(entries))) {
    throw failure('input:type', 'The entries must be an iterable of { path, content }.');
  }
  // A write that can be cancelled, or is followed, gets a commit of its own.
  const small =
    isPut && !(signal ?? timeout ?? onProgress) ? asSmallWrite(destination, (entries as [Entry])[0]) : undefined;
  return access.write(
    async (send, call) => {
      const batches = batchesOf(entries);
      let next = batches.next();
      try {
        for (let first = true; ; first = false) {
          const batch = await unlessAborted(next, call.signal);
          if (batch.done) throw failure('store:internal', 'An import ended without its last batch.');
          const { pieces, progress, last } = batch.value;
          const reply = send({ op: 'import', start: first ? destination : null, pieces, last });
          next = batches.next();
          next.catch(ignore);
          const report = resultOf(await reply);
          onProgress?.(progress);
          if (last) return report as Report;
        }
      } finally {
        batches.return(undefined).catch(ignore);
      }
    },
    { signal, timeout, parked: true, small },
  );
}
