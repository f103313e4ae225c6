// A static file server on loopback. Like a static host, it sets no isolation headers.

import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { createServer } from 'node:http';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';

/** @type {Record<string, string>} */
const TYPES = {
  '.css': 'text/css',
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.json': 'application/json',
  '.mjs': 'text/javascript',
  '.png': 'image/png',
  '.svg': 'image/svg+xml',
  '.wasm': 'application/wasm',
  '.xml': 'application/xml',
};

/**
 * The file that a URL path names, unless it lies outside every folder.
 * @param {Record<string, string>} folders
 * @param {string} pathname
 */
function locate(folders, pathname) {
  const mount = Object.entries(folders).find(([prefix]) => pathname.startsWith(prefix));
  if (!mount) return undefined;
  const folder = path.resolve(mount[1]);
  const relative = decodeURIComponent(pathname.slice(mount[0].length));
  const file = path.join(folder, relative, pathname.endsWith('/') ? 'index.html' : '');
  return file.startsWith(folder + path.sep) ? file : undefined;
}

/**
 * @param {Record<string, string>} folders URL prefixes, each ending in a slash, and their folders. The first match wins.
 * @param {object} [options]
 * @param {number} [options.port]
 * @param {string} [options.home] Where `/` redirects to.
 * @param {Record<string, string>} [options.headers] Sent with every file.
 * @param {Record<string, import('node:http').RequestListener>} [options.routes] Handlers of single paths.
 * @returns {Promise<{ origin: string, close: () => void }>}
 */
export async function serve(folders, { port = 0, home, headers = {}, routes = {} } = {}) {
  const server = createServer(async (request, response) => {
    try {
      const { pathname } = new URL(request.url ?? '/', 'http://127.0.0.1');
      if (routes[pathname]) return routes[pathname](request, response);
      if (home && pathname === '/') return void response.writeHead(302, { location: home }).end();
      const file = locate(folders, pathname);
      const found = file === undefined ? undefined : await stat(file);
      if (file === undefined || !found?.isFile()) throw new Error('No such file.');
      response.writeHead(200, {
        'content-type': TYPES[path.extname(file)] ?? 'application/octet-stream',
        'content-length': found.size,
        'cache-control': 'no-cache',
        ...headers,
      });
      await pipeline(createReadStream(file), response);
    } catch {
      if (!response.headersSent) response.writeHead(404, { 'content-type': 'text/plain' }).end('Not found\n');
    }
  });
  await new Promise((resolve, reject) => server.once('error', reject).listen(port, '127.0.0.1', () => resolve(true)));
  const address = /** @type {import('node:net').AddressInfo} */ (server.address());
  return {
    origin: `http://127.0.0.1:${address.port}`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
