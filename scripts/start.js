// Builds the package and serves the workbench on loopback. Arguments go to the build; PORT chooses the port.

import path from 'node:path';
import { fail, root, run } from './run.js';
import { serve } from './server.js';

run(process.execPath, ['scripts/build.js', ...process.argv.slice(2)]);

// A browser keeps data by origin, so the port stays the same from one start to the next.
const port = Number(process.env.PORT ?? 8080);
const { origin } = await serve({ '/': path.join(root, 'dist') }, { port, home: '/demo/' }).catch((error) =>
  fail(`Cannot listen on port ${port}: ${error.message}\nChoose another with: PORT=${port + 1} npm start`),
);
console.log(`\nThe workbench is at ${origin}/demo/`);
