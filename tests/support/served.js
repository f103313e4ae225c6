// `xylarium serve` in a process of its own.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { root } from './paths.js';

/** `stop` gives the exit code and the signal. */
export async function startServer(webapp, flags = [], password = 's3cret') {
  const args = [path.join(root, 'dist/cli.js'), 'serve', '--port', '0', '--webapp', webapp, ...flags];
  const child = spawn(process.execPath, args, {
    env: { ...process.env, XYLARIUM_PASSWORD: password },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const [line] = await Promise.race([once(child.stdout, 'data'), exited]);
  const [, origin] = /^Listening on (http:\/\/127\.0\.0\.1:\d+)\//.exec(line);
  return { origin, stop: () => (child.kill('SIGTERM'), exited) };
}
