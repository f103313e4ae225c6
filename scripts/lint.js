// Runs every formatter check, linter and type check.

import { existsSync } from 'node:fs';
import path from 'node:path';
import { root, run, runPackage } from './run.js';
import { WASM_TARGET, needNodeModules, needRustLinters, needWasmToolchain } from './setup.js';

needNodeModules();
needRustLinters();

const deny = ['--all-targets', '--', '-D', 'warnings'];
run('cargo', ['fmt', '--all', '--check']);
run('cargo', ['clippy', '--workspace', ...deny]);
run('cargo', [...needWasmToolchain(), 'clippy', '-p', 'xylarium-wasm', '--target', WASM_TARGET, ...deny]);

// The shim's types include those that wasm-bindgen writes.
if (!existsSync(path.join(root, 'build/wasm/xylarium.d.ts'))) run(process.execPath, ['scripts/build.js', '--quick']);
runPackage('prettier/bin/prettier.cjs', ['--check', '**/*.{js,ts,css}']);
runPackage('typescript/bin/tsc', ['-p', '.']);
runPackage('eslint/bin/eslint.js', ['--max-warnings', '0', '.']);
