import { explain, failure } from '../common/error.js';
import { RELEASE, otherRelease, releaseOf } from '../common/release.js';

const modules = new Map<string, Promise<WebAssembly.Module>>();

/** Compiles the engine once for all stores and workers. A failure is not remembered. */
export function compiled(url: string, load: () => Promise<WebAssembly.Module>): Promise<WebAssembly.Module> {
  const checked = (module: WebAssembly.Module) => {
    if (releaseOf(module) !== RELEASE) throw otherRelease('store:wasm', url, releaseOf(module));
    return module;
  };
  const module =
    modules.get(url) ??
    load()
      .then(checked)
      .catch((error) => {
        modules.delete(url);
        throw explain(error, 'store:wasm', `Cannot load the engine from ${url}`);
      });
  modules.set(url, module);
  return module;
}

export function compileBytes(url: string, bytes: Uint8Array<ArrayBuffer>): Promise<WebAssembly.Module> {
  const start = new TextDecoder().decode(bytes.subarray(0, 100));
  if (start.startsWith('\0asm')) return WebAssembly.compile(bytes);
  const found = /^\s*</.test(start) ? 'HTML, probably a fallback page of the server,' : 'something else';
  throw failure('store:wasm', `${url} holds ${found} in place of WebAssembly. Set \`wasmUrl\` to xylarium.wasm.`);
}
