// Chooses the Rust compiler: the one in rust-toolchain.toml wherever it can be had, and else the machine's own.

import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { fail, output, root, run, which } from './run.js';

export const WASM_TARGET = 'wasm32-unknown-unknown';

const PINNED = /^channel = "(.+)"/m.exec(readFileSync(path.join(root, 'rust-toolchain.toml'), 'utf8'))?.[1] ?? '';

/** @param {string[]} toolchain */
const versionOf = (toolchain) => output('rustc', [...toolchain, '--version'])?.split(' ')[1];

const defaultToolchain = () => output('rustup', ['default'])?.split(' ')[0];

/** @param {string[]} args */
function tryRustup(...args) {
  console.error(`> rustup ${args.join(' ')}`);
  return output('rustup', args) !== undefined;
}

/** Makes `cargo` work in this process and its children. */
export function needRust() {
  if (!which('cargo')) fail('Rust is missing. Install it from https://rustup.rs, then try again.');
  if (versionOf([])) return;
  if (tryRustup('toolchain', 'install', PINNED, '--profile', 'minimal', '--no-self-update')) return;
  const own = defaultToolchain() ?? fail(`This failed, and the build needs it:\n  rustup toolchain install ${PINNED}`);
  console.error(`Rust ${PINNED} cannot be installed, so ${own} is used. For plain cargo, set RUSTUP_TOOLCHAIN=${own}.`);
  process.env.RUSTUP_TOOLCHAIN = own;
}

/** @param {string[]} toolchain */
function hasWasmTarget(toolchain) {
  const libraries = output('rustc', [...toolchain, '--print', 'target-libdir', '--target', WASM_TARGET]);
  return libraries !== undefined && existsSync(libraries);
}

/** Gives the arguments that make `cargo` choose a toolchain with the wasm target. */
export function needWasmToolchain() {
  needRust();
  if (hasWasmTarget([])) return [];
  if (hasWasmTarget(['+wasm'])) return ['+wasm'];
  if (tryRustup('target', 'add', WASM_TARGET)) return [];
  const own = defaultToolchain();
  if (own && (hasWasmTarget([`+${own}`]) || tryRustup('target', 'add', WASM_TARGET, '--toolchain', own))) {
    return [`+${own}`];
  }

  if (!which('apt-get')) fail(`This failed, and the build needs it:\n  rustup target add ${WASM_TARGET}`);
  console.error("rustup could not download the target, so it is built from Debian's packages.");
  run('bash', ['scripts/wasm-toolchain-debian.sh']);
  return ['+wasm'];
}

export function needRustLinters() {
  needRust();
  if (!output('cargo', ['fmt', '--version'])) run('rustup', ['component', 'add', 'rustfmt']);
  if (!output('cargo', ['clippy', '--version'])) run('rustup', ['component', 'add', 'clippy']);
}

/**
 * Options for a test of the wasm's size. Under another compiler than the pinned one it still runs and reports, but
 * does not fail the suite. The lock files pin all else that shapes the wasm.
 */
export function sizeTestOptions() {
  const version = versionOf(needWasmToolchain());
  return version === PINNED ? {} : { todo: `the limit holds for Rust ${PINNED}, and this is ${version}` };
}
