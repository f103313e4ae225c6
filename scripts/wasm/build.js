// Compiles the engine to dist/xylarium.wasm, and its glue to build/wasm.

import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { output, run } from '../run.js';
import { WASM_TARGET, needWasmBindgen, needWasmToolchain } from '../setup.js';
import { compact } from './compact.js';

/** What wasm-bindgen writes. It still has the names of the functions. */
export const NAMED_WASM = 'build/wasm/xylarium_bg.wasm';
const OUTPUT = 'dist/xylarium.wasm';
const STAMP = 'build/wasm/stamp';
const UNSTABLE = { RUSTC_BOOTSTRAP: '1' };

/**
 * Leaves files and lines out of panic messages, since they cost 3% of the download and name the builder's folders.
 * The flag is unstable, so it is used only where rustc knows it.
 * @param {string[]} toolchain
 */
function withoutPanicLocations(toolchain) {
  const known = output('rustc', [...toolchain, '-Z', 'help'], UNSTABLE)?.includes('location-detail');
  return known ? ['--config', `target.${WASM_TARGET}.rustflags=["-Zlocation-detail=none"]`] : [];
}

/** @param {{ quick?: boolean, names?: boolean }} options */
export function buildWasm({ quick, names }) {
  const toolchain = needWasmToolchain();
  needWasmBindgen();
  const profile = quick ? 'quick' : 'release';
  const build = ['build', '-p', 'xylarium-wasm', '--target', WASM_TARGET, '--profile', profile];
  if (quick) run('cargo', [...toolchain, ...build]);
  else run('cargo', [...toolchain, ...build, ...withoutPanicLocations(toolchain)], UNSTABLE);

  const compiled = path.join(process.env.CARGO_TARGET_DIR ?? 'target', WASM_TARGET, profile, 'xylarium.wasm');
  const hash = createHash('sha256').update(readFileSync(compiled)).update(String(names));
  const here = new URL('.', import.meta.url);
  for (const script of readdirSync(here).sort()) hash.update(readFileSync(new URL(script, here)));
  const stamp = hash.digest('hex');
  if (existsSync(OUTPUT) && existsSync(STAMP) && readFileSync(STAMP, 'utf8') === stamp) return;

  rmSync(STAMP, { force: true });
  run('wasm-bindgen', [compiled, '--target', 'web', '--omit-default-module-path', '--out-dir', 'build/wasm']);
  if (quick || names) copyFileSync(NAMED_WASM, OUTPUT);
  else compact(NAMED_WASM, OUTPUT);
  writeFileSync(STAMP, stamp);
}
