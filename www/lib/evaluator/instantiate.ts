import init, { type InitOutput } from 'xylarium-wasm';
import { explain } from '../common/error.js';

/** The page has compiled the module, but a worker's own Content Security Policy can still refuse it. */
export function instantiate(module: WebAssembly.Module): Promise<InitOutput> {
  return init({ module_or_path: module }).catch((error) => {
    throw explain(error, 'store:wasm', 'Cannot start the engine');
  });
}
