// Compiles the engine to dist/xylarium.wasm, and its glue to build/wasm.

import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { output, run } from '../run.js';
import { WASM_TARGET, needWasmBindgen, needWasmToolchain } from '../setup.js';
import { compact } from './compact.js';

/** What wasm-bindgen writes. It still has the names of the functions. */
export const NAMED_WASM = 'build/wasm/xylarium_bg.wasm';
const OUTPUT = 'dist/xylarium.wasm';
const STAMP = 'build/wasm/stamp';

/** Panic messages name source files, and should not tell where the builder keeps its crates. */
function hideCargoHome() {
  const sources = path.join(process.env.CARGO_HOME ?? path.join(homedir(), '.cargo'), 'registry', 'src');
  const flags = (existsSync(sources) ? readdirSync(sources) : []).map(
    (registry) => `--remap-path-prefix=${path.join(sources, registry)}=crates`,
  );
  return ['--config', `target.${WASM_TARGET}.rustflags=${JSON.stringify(flags)}`];
}

/** @param {{ quick?: boolean, names?: boolean }} options */
export function buildWasm({ quick, names }) {
  const toolchain = needWasmToolchain();
  needWasmBindgen();
  const profile = quick ? 'quick' : 'release';
  const build = ['build', '-p', 'xylarium-wasm', '--target', WASM_TARGET, '--profile', profile];
  // Unlike `cargo fetch`, this also unpacks the crates, whose folder must be known before the build.
  output('cargo', [...toolchain, 'tree', '-p', 'xylarium-wasm', '--target', WASM_TARGET, '--depth', '0']);
  run('cargo', [...toolchain, ...build, ...(quick ? [] : hideCargoHome())]);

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
