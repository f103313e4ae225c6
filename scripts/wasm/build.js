// Compiles the editions of the engine into dist/, and the glue that they share to build/wasm.

import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { EDITIONS, fullHasMore } from '../editions.js';
import { output, run } from '../run.js';
import { WASM_TARGET, needWasmBindgen, needWasmToolchain } from '../setup.js';
import { compact } from './compact.js';
import { fitToGlue } from './glue.js';

/** @import { Edition } from '../editions.js' */

const UNSTABLE = { RUSTC_BOOTSTRAP: '1' };

/** LLVM's 325 inlines most of what Rust's library marks `#[inline]`, even where a crate is optimized for size. */
const LESS_INLINING = '-Cllvm-args=-inlinehint-threshold=75';

/**
 * The compiler's flags for a release. It leaves files and lines out of panic messages, since they cost 3% of the download and name the builder's folders.
 * The flag is unstable, so it is used only where rustc knows it.
 * @param {string[]} toolchain
 */
function releaseFlags(toolchain) {
  const known = output('rustc', [...toolchain, '-Z', 'help'], UNSTABLE)?.includes('location-detail');
  const flags = [LESS_INLINING, ...(known ? ['-Zlocation-detail=none'] : [])];
  return ['--config', `target.${WASM_TARGET}.rustflags=${JSON.stringify(flags)}`];
}

/** @param {Edition} edition */
const folderOf = (edition) => (edition === EDITIONS.full ? 'build/wasm' : `build/wasm/${edition.name}`);

/** @param {Edition} edition */
const glueOf = (edition) => readFileSync(`${folderOf(edition)}/xylarium.js`, 'utf8');

/**
 * What wasm-bindgen writes. It still has the names of the functions.
 * @param {Edition} edition
 */
export const namedWasm = (edition) => `${folderOf(edition)}/xylarium_bg.wasm`;

/** The editions that a release build compiles. */
export const distinctEditions = () => Object.values(EDITIONS).filter((it) => it !== EDITIONS.default || fullHasMore());

/**
 * Gives the path of what the compiler wrote.
 * @param {Edition} edition
 * @param {boolean | undefined} quick
 */
function compile(edition, quick) {
  const toolchain = needWasmToolchain();
  const profile = quick ? 'quick' : edition.profile;
  const features = ['--no-default-features', '--features', edition.features];
  const build = ['build', '-p', 'xylarium-wasm', '--target', WASM_TARGET, '--profile', profile, ...features];
  if (quick) run('cargo', [...toolchain, ...build]);
  else run('cargo', [...toolchain, ...build, ...releaseFlags(toolchain)], UNSTABLE);
  return path.join(process.env.CARGO_TARGET_DIR ?? 'target', WASM_TARGET, profile, 'xylarium.wasm');
}

/**
 * Gives the path of the finished wasm. The full edition comes first, since the others are fitted to its glue.
 * @param {Edition} edition
 * @param {{ quick?: boolean, names?: boolean }} options
 */
function buildEdition(edition, { quick, names }) {
  const [compiled, folder, isFull] = [compile(edition, quick), folderOf(edition), edition === EDITIONS.full];
  const [finished, stampFile] = [`${folder}/finished.wasm`, `${folder}/stamp`];
  const hash = createHash('sha256').update(readFileSync(compiled)).update(String(names));
  if (!isFull) hash.update(glueOf(EDITIONS.full));
  const here = new URL('.', import.meta.url);
  for (const script of readdirSync(here).sort()) hash.update(readFileSync(new URL(script, here)));
  const stamp = hash.digest('hex');
  if (existsSync(finished) && existsSync(stampFile) && readFileSync(stampFile, 'utf8') === stamp) return finished;

  rmSync(stampFile, { force: true });
  run('wasm-bindgen', [compiled, '--target', 'web', '--omit-default-module-path', '--out-dir', folder]);
  const named = readFileSync(namedWasm(edition));
  writeFileSync(finished, isFull ? named : fitToGlue(named, glueOf(edition), glueOf(EDITIONS.full)));
  if (!quick && !names) compact(finished, finished);
  writeFileSync(stampFile, stamp);
  return finished;
}

/**
 * A quick build compiles the full edition and those that are asked for. Unless the default edition is compiled, the
 * full one stands in for it. Nothing stands in for the lite one, which is known by what it refuses.
 * @param {{ quick?: boolean, names?: boolean, editions: Edition[] }} options
 */
export function buildWasm(options) {
  needWasmBindgen();
  const full = buildEdition(EDITIONS.full, options);
  const wanted = distinctEditions().filter((edition) => !options.quick || options.editions.includes(edition));
  for (const edition of Object.values(EDITIONS)) {
    const output = `dist/${edition.wasm}`;
    if (edition !== EDITIONS.full && wanted.includes(edition)) copyFileSync(buildEdition(edition, options), output);
    else if (edition === EDITIONS.lite) rmSync(output, { force: true });
    else copyFileSync(full, output);
  }
}
