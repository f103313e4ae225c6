// The choice of a compiler, on machines whose Rust is played by scripts.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { root, scratch } from '../support/paths.js';

/** `answersIf` is a condition of the shell, and rustup can install nothing. */
function sizeTestOptionsWith(version, answersIf) {
  const folder = scratch();
  const programs = {
    cargo: 'true',
    rustup: '[ "$1" = default ] && echo "own (default)"',
    rustc: `${answersIf} || exit 1; if [ "$1" = --version ]; then echo "rustc ${version} (x)"; else echo /; fi`,
  };
  for (const [name, body] of Object.entries(programs)) {
    writeFileSync(path.join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  }
  const script = `import('./scripts/toolchain.js').then((it) => console.log(JSON.stringify(it.sizeTestOptions())))`;
  return JSON.parse(
    execFileSync(process.execPath, ['-e', script], { cwd: root, env: { PATH: folder }, stdio: 'pipe' }),
  );
}

test("without the pinned compiler the machine's own is used, and a size test only reports", () => {
  const { todo } = sizeTestOptionsWith('9.0.0', '[ "$RUSTUP_TOOLCHAIN" = own ]');
  assert.match(todo, /holds for Rust \S+, and this is 9\.0\.0/);
  assert.deepEqual(sizeTestOptionsWith(/Rust (\S+),/.exec(todo)[1], 'true'), {});
});
