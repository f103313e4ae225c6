// Real servers for sync, on loopback: `git http-backend` and express-pouchdb.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { scratch } from './paths.js';

export const AUTHOR = { name: 'Test', email: 'test@example.invalid' };

const GIT_ENVIRONMENT = {
  PATH: process.env.PATH,
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_CONFIG_GLOBAL: '/dev/null',
  ...Object.fromEntries(
    ['AUTHOR', 'COMMITTER'].flatMap((who) => [
      [`GIT_${who}_NAME`, AUTHOR.name],
      [`GIT_${who}_EMAIL`, AUTHOR.email],
    ]),
  ),
};

export const runGit = (cwd, ...args) =>
  execFileSync('git', args, { cwd, env: GIT_ENVIRONMENT, encoding: 'utf8', maxBuffer: 1 << 28, stdio: 'pipe' });

/** `server.before(request, response)` may answer in its place, by giving `true`. `server.cors` can be turned off. */
async function listen(handle) {
  const listener = createServer(async (request, response) => {
    if (server.cors) {
      response.setHeader('Access-Control-Allow-Origin', request.headers.origin ?? '*');
      response.setHeader('Access-Control-Allow-Methods', 'GET, POST, PUT');
      response.setHeader('Access-Control-Allow-Headers', 'Authorization, Content-Type');
    }
    if (request.method === 'OPTIONS') response.end();
    else if (!(await server.before?.(request, response))) handle(request, response);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const close = () => (listener.closeAllConnections(), listener.close());
  const server = { origin: `http://127.0.0.1:${listener.address().port}`, cors: true, close };
  return server;
}

/** `null` deletes a file. */
export function writeFiles(folder, files) {
  for (const [file, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
    if (content === null) rmSync(path.join(folder, file));
    else writeFileSync(path.join(folder, file), content);
  }
}

export function readFiles(folder, encoding) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const files = entries.map((entry) => path.relative(folder, path.join(entry.parentPath, entry.name))).sort();
  return Object.fromEntries(
    files
      .filter((file) => !file.startsWith('.git/'))
      .map((file) => [file, readFileSync(path.join(folder, file), encoding)]),
  );
}

export async function gitServer() {
  const root = scratch();
  const server = await listen((request, response) => {
    const url = new URL(request.url, 'http://127.0.0.1');
    const env = {
      ...GIT_ENVIRONMENT,
      GIT_PROJECT_ROOT: root,
      GIT_HTTP_EXPORT_ALL: '1',
      REMOTE_USER: 'test',
      PATH_INFO: url.pathname,
      QUERY_STRING: url.search.slice(1),
      REQUEST_METHOD: request.method,
      CONTENT_TYPE: request.headers['content-type'] ?? '',
    };
    const [backend, parts] = [spawn('git', ['http-backend'], { env, stdio: ['pipe', 'pipe', 'ignore'] }), []];
    request.pipe(backend.stdin.on('error', () => {}));
    request.on('close', () => backend.stdin.end());
    backend.stdout.on('data', (part) => parts.push(part));
    backend.on('close', () => {
      const output = Buffer.concat(parts);
      const end = output.indexOf('\r\n\r\n');
      const lines = output.subarray(0, end).toString().split('\r\n');
      const { Status = '200', ...headers } = Object.fromEntries(lines.map((line) => line.split(': ')));
      response.writeHead(end < 0 ? 500 : parseInt(Status), end < 0 ? {} : headers).end(output.subarray(end + 4));
    });
  });
  let count = 0;
  /** A new repository, and a colleague's clone of it. */
  server.place = () => {
    const [name, clone] = [`repository-${++count}.git`, scratch()];
    const bare = path.join(root, name);
    runGit(root, 'init', '--bare', '--initial-branch=main', name);
    runGit(clone, 'init', '--initial-branch=main');
    const update = () => runGit(bare, 'for-each-ref') && runGit(clone, 'pull', '--ff-only', bare, 'main');
    const commit = (change) => {
      update();
      change();
      for (const args of [
        ['add', '--all'],
        ['commit', '--quiet', '--message=Elsewhere'],
        ['push', bare, 'main'],
      ])
        runGit(clone, ...args);
    };
    const write = (files) => commit(() => writeFiles(clone, files));
    return {
      url: `${server.origin}/${name}`,
      bare,
      clone,
      commit,
      write,
      read: () => (update(), readFiles(clone, 'latin1')),
    };
  };
  return server;
}

export async function couchServer() {
  const names = ['express-pouchdb', 'pouchdb-core', 'pouchdb-adapter-memory'];
  const [serve, PouchDB, memory] = await Promise.all(names.map(async (name) => (await import(name)).default));
  const Memory = PouchDB.plugin(memory).defaults({ adapter: 'memory' });
  const server = await listen(serve(Memory, { mode: 'minimumForPouchDB' }));
  let count = 0;
  /** A database that does not exist yet, and another program's way to it. */
  server.place = () => {
    const name = `database-${server.origin.split(':')[2]}-${++count}`;
    const url = `${server.origin}/${name}`;
    const ask = async (method, rest, body) =>
      (
        await fetch(url + rest, { method, headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) })
      ).json();
    const documents = async () =>
      (await ask('GET', '/_all_docs?include_docs=true&attachments=true')).rows.map(({ doc }) => doc);
    const write = async (files) => {
      await ask('PUT', '');
      const revisions = new Map((await documents()).map(({ _id, _rev }) => [_id, _rev]));
      const docs = Object.entries(files).map(([file, content]) => ({
        _id: `file:${file}`,
        _rev: revisions.get(`file:${file}`),
        ...(content === null
          ? { _deleted: true }
          : {
              _attachments: { content: { content_type: 'text/plain', data: Buffer.from(content).toString('base64') } },
            }),
      }));
      await ask('POST', '/_bulk_docs', { docs });
    };
    const read = async () =>
      Object.fromEntries(
        (await documents()).map(({ _id, _attachments }) => [_id.slice(5), atob(_attachments.content.data)]),
      );
    return { url, ask, write, read };
  };
  return server;
}
