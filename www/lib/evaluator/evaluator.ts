import { type InitOutput, begin_task, cache_bytes, configure, is_worn, submit, take_reply } from 'xylarium-wasm';
import { deferred, ignore } from '../common/async.js';
import { type XylariumError, detailsOf, failure, messageOf } from '../common/error.js';
import type { EvaluatorApi, EvaluatorSettings, HostApi, Served } from '../common/protocol.js';
import type { Message } from '../common/requests.js';
import { BlockingRpc, type Port } from '../common/rpc.js';
import { type Bytes, encode } from '../common/wire.js';
import { type Service, Verdict, Waiting } from '../generated/protocol.js';
import { Abort, type Hooks, jspi, setHooks } from './imports.js';
import { instantiate } from './instantiate.js';
import { refusalOf } from './refusal.js';
import { Shelf } from './shelf.js';

/** How long the engine runs before it lets a cancellation in. */
const SLICE_MS = 25;

/**
 * A browser compiles each function of the wasm when it is first called. While the owner opens the store, this gets those
 * of the query compiler done. It has no context, and so ends before it would read anything.
 */
const WARM_UP: Message = {
  context: { now: 0, zone: 0, seed: new Uint8Array() },
  request: { query: { output: 'items', text: `/a/b[@c = 'd']/e/string()`, optimize: true } },
};

/** An answer is encoded behind one byte that says whether it is an error. */
function envelope(failed: boolean, content: Bytes): Bytes {
  const bytes = new Uint8Array(content.length + 1);
  bytes[0] = Number(failed);
  bytes.set(content, 1);
  return bytes;
}

const answered = (content: Bytes) => envelope(false, content);
const refused = (error: unknown) => envelope(true, encode(detailsOf(error)));

function explainTrap(error: unknown): XylariumError {
  if (error instanceof Abort) return failure(error.code, error.message);
  // Firefox throws an InternalError, the others a RangeError.
  if (/call stack|too much recursion/i.test(messageOf(error))) {
    return failure('XPDY0130', 'The query nests or recurses too deeply.');
  }
  return failure('store:crashed', `The engine failed, which is a bug: ${messageOf(error)}`);
}

/** Runs the engine on one request at a time. If `serve` throws, the instance is spoilt and the page replaces it. */
export class Evaluator implements EvaluatorApi, Hooks {
  readonly shelf: Shelf;
  readonly #page: BlockingRpc<HostApi>;
  readonly #owner: BlockingRpc<HostApi>;
  readonly #waiting: Waiting;
  readonly #started: Promise<void>;
  readonly #pauses = new MessageChannel();
  #wasm!: InitOutput;
  #run!: () => number | Promise<number>;
  #step = 0;
  #deadline = Infinity;
  #sliceEnd = 0;
  #cancelled = false;
  /** Resolves without an answer after a pause or a cancellation. */
  #pending = deferred<Bytes | undefined>();
  #answer?: Bytes;
  readonly #told: Promise<unknown>[] = [];

  constructor(page: Port, owner: Port, module: WebAssembly.Module, settings: EvaluatorSettings) {
    this.#page = new BlockingRpc(page, this);
    this.#owner = new BlockingRpc(owner, {});
    this.shelf = new Shelf(settings.cacheBytes);
    if (!settings.suspend) this.#waiting = Waiting.RunAgain;
    else this.#waiting = 'receive' in page ? Waiting.Block : jspi ? Waiting.Suspend : Waiting.RunAgain;
    setHooks(this);
    this.#started = instantiate(module).then(async (wasm) => {
      this.#wasm = wasm;
      this.#run = jspi && this.#waiting === Waiting.Suspend ? jspi.promising(wasm.run) : wasm.run;
      configure(this.#waiting, settings.cacheBytes, settings.memoryBytes);
      if (!('receive' in page)) await this.serve(WARM_UP, 0, Infinity, true);
    });
    this.#started.catch(ignore);
  }

  ready(): Promise<void> {
    return this.#started;
  }

  async serve(message: Message, step: number, timeout: number, isFirst: boolean): Promise<Served> {
    this.#step = step;
    this.#deadline = performance.now() + timeout;
    this.#sliceEnd = performance.now() + SLICE_MS;
    this.#cancelled = false;
    let reply: Bytes;
    try {
      if (isFirst) begin_task();
      const complaint = submit(message.context, message.request);
      while (complaint === undefined && !(await this.#run())) await this.wait();
      reply = complaint === undefined ? (take_reply() as Bytes) : encode([refusalOf(complaint, message, submit)]);
    } catch (error) {
      throw explainTrap(error);
    }
    if (this.#told.length > 0) await Promise.all(this.#told.splice(0));
    return [reply, this.#wasm.memory.buffer.byteLength, cache_bytes(), is_worn()];
  }

  cancel(): void {
    this.#cancelled = true;
    this.#pending.resolve(undefined);
  }

  /** Lets go of all that keeps the instance alive, in a worker that goes on. */
  close(): void {
    this.cancel();
    for (const rpc of [this.#page, this.#owner]) rpc.close(failure('store:closed', 'The evaluator was ended.'));
    this.#pauses.port1.close();
  }

  ask(service: Service, argument: Bytes): Bytes | undefined {
    const host = this.#hostOf(service);
    if (this.#waiting === Waiting.Block) {
      try {
        return answered(host.callSync('answer', service, argument, this.#step));
      } catch (error) {
        return refused(error);
      }
    }
    const { resolve } = (this.#pending = deferred());
    const call = (given: Bytes) => host.call('answer', service, given, this.#step);
    const mayShelve = service === 'pages:read' && this.#waiting === Waiting.RunAgain;
    if (this.#cancelled) resolve(undefined);
    else void (mayShelve ? this.shelf.read(argument, call) : call(argument)).then(answered, refused).then(resolve);
    return undefined;
  }

  tell(service: Service, argument: Bytes): void {
    const told = this.#hostOf(service).call('answer', service, argument, this.#step);
    told.catch(ignore);
    this.#told.push(told);
  }

  async wait(): Promise<void> {
    this.#answer = await this.#pending.promise;
    this.#sliceEnd = performance.now() + SLICE_MS;
  }

  takeAnswer(): Bytes | undefined {
    const answer = this.#answer;
    this.#answer = undefined;
    return answer;
  }

  poll(): Verdict {
    const now = performance.now();
    if (this.#cancelled) return Verdict.Cancelled;
    if (now > this.#deadline) return Verdict.TimedOut;
    if (now < this.#sliceEnd || this.#waiting !== Waiting.Suspend) return Verdict.GoOn;
    // A message to oneself takes its turn behind the page's, and is not delayed as a timer would be.
    const { resolve } = (this.#pending = deferred());
    this.#pauses.port1.onmessage = () => resolve(undefined);
    this.#pauses.port2.postMessage(null);
    return Verdict.Pause;
  }

  async onFreshStack(task: number): Promise<void> {
    await jspi?.promising(this.#wasm.run_task)(task);
  }

  #hostOf(service: Service): BlockingRpc<HostApi> {
    return service.startsWith('pages:') ? this.#owner : this.#page;
  }
}
