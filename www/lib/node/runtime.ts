import { createReadStream } from 'node:fs';
import { readFile, stat, statfs } from 'node:fs/promises';
import { MessageChannel, Worker } from 'node:worker_threads';
import { compileBytes, compiled } from '../client/compile.js';
import type { Runtime } from '../client/runtime.js';
import { ignore } from '../common/async.js';
import { RELEASE } from '../common/release.js';
import { Rpc } from '../common/rpc.js';
import { MemoryBackend } from '../owner/memory.js';
import { Owner, type Site } from '../owner/owner.js';
import { LocalPeers } from '../owner/peers.js';
import { MemoryAnnex } from '../services/annex.js';
import { type WorkerData, ringingPort } from './port.js';
import type { WorkerScript } from './script.js';
import { directorySite, usageOf } from './site.js';

const STACK_MB = 64;

/** A path or a `file:` URL, as Node's own functions take it. */
export function fileOf(location: string | URL): string | URL {
  return String(location).startsWith('file:') ? new URL(location) : location;
}

export function loadEngine(location: string | URL): Promise<WebAssembly.Module> {
  const name = String(location);
  return compiled(name, async () => compileBytes(name, await readFile(fileOf(location))));
}

async function openFile(location: string | URL): Promise<AsyncIterable<Uint8Array> & { size: number }> {
  const { size } = await stat(fileOf(location));
  return Object.assign(createReadStream(fileOf(location)), { size });
}

const memorySite: Site = () =>
  Promise.resolve({ backend: new MemoryBackend(), peers: new LocalPeers().join(), annex: new MemoryAnnex() });

/** The owner only waits for files, so it needs no thread of its own. `directory` is missing for a memory store. */
export function nodeRuntime(module: WebAssembly.Module, script: WorkerScript, directory?: string): Runtime {
  let owner: Owner;
  const keepAlive = setInterval(ignore, 2 ** 30).unref();
  return {
    startOwner(settings) {
      const { port1, port2 } = new MessageChannel();
      owner = new Owner(ringingPort(port2), settings, directory === undefined ? memorySite : directorySite(directory));
      return { port: ringingPort(port1), onFailure: ignore, stop: () => clearInterval(keepAlive) };
    },
    startEvaluator(settings) {
      const [toPage, toOwner] = [new MessageChannel(), new MessageChannel()];
      const bell = new Int32Array(new SharedArrayBuffer(4));
      const workerData: WorkerData = { module, settings, page: toPage.port2, owner: toOwner.port2, bell };
      const worker = new Worker(script.location(), {
        workerData: { [RELEASE]: workerData },
        transferList: [toPage.port2, toOwner.port2],
        resourceLimits: { stackSizeMb: STACK_MB },
        // Flags such as --input-type are about the main script, and would break this one.
        execArgv: [],
      });
      worker.unref();
      new Rpc(ringingPort(toOwner.port1, bell), owner);
      return {
        port: ringingPort(toPage.port1, bell),
        onFailure: (listener) => worker.on('error', (error: Error) => listener(script.explain(error))),
        stop: () => void worker.terminate(),
      };
    },
    setBusy: (busy) => (busy ? keepAlive.ref() : keepAlive.unref()),
    // A scheme of one letter is a drive.
    openFile: (location) => (/^(?!file:)[a-z][a-z\d+.-]+:/i.test(String(location)) ? undefined : openFile(location)),
    persist: () => Promise.resolve(directory !== undefined),
    async estimate() {
      if (directory === undefined) return {};
      const [usage, { bavail, bsize }] = await Promise.all([usageOf(directory), statfs(directory)]);
      return { usage, quota: usage + bavail * bsize };
    },
  };
}
