// A user's project outside the checkout, with the package installed by npm.

import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { root, scratch } from './paths.js';

/** `npm test` describes this checkout in variables, which a user's shell would not have. */
const OF_THIS_RUN = /^(npm_(package|lifecycle|command|config_(local_prefix|call))|NODE_TEST_CONTEXT)/;

const manifest = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));

/** The package's scripts for browsers, by the name under which they are imported. */
export const ENTRY_POINTS = Object.fromEntries(
  Object.entries(manifest.exports)
    .map(([entry, target]) => [path.posix.join('xylarium', entry), target.default ?? target])
    .filter(([, file]) => file.endsWith('.js')),
);

export const USER_ENV = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OF_THIS_RUN.test(name)));

export class Project {
  folder = scratch();

  constructor() {
    this.write('package.json', '{ "private": true, "type": "module" }');
  }

  path(file) {
    return path.join(this.folder, file);
  }

  write(file, content, options) {
    mkdirSync(path.dirname(this.path(file)), { recursive: true });
    writeFileSync(this.path(file), content, options);
  }

  /** Gives what the command prints. It must succeed. */
  async run(command, args, more = {}) {
    const options = { cwd: this.folder, env: { ...USER_ENV, ...more } };
    const { stdout } = await promisify(execFile)(command, args, options).catch((error) => {
      throw new Error(`${error.message}\n${error.stdout}`);
    });
    return stdout;
  }

  install(specifier, env) {
    return this.run('npm', ['install', '--no-audit', '--no-fund', specifier], env);
  }

  /** Stands in for `install` where speed counts for more. */
  link() {
    const command = `#!/bin/sh\nexec '${process.execPath}' '${path.join(root, manifest.bin.xylarium)}' "$@"\n`;
    this.write('node_modules/.bin/xylarium', command, { mode: 0o755 });
    symlinkSync(root, this.path('node_modules/xylarium'));
  }
}

/** Packs `dist/` as it is. */
export async function tarball() {
  const project = new Project();
  return project.path((await project.run('npm', ['pack', '--ignore-scripts', '--silent', root])).trim());
}

/** A repository with what a commit of the working tree would hold, so with nothing that is built. */
export async function gitUrl() {
  const project = new Project();
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.org', '-c', 'commit.gpgsign=false'];
  const git = (...args) => project.run('git', [...identity, '--git-dir', project.path('xylarium.git'), ...args]);
  await git('init', '--bare');
  await git('-C', root, '--work-tree', root, 'add', '--all');
  await git('-C', root, '--work-tree', root, 'commit', '--message', 'The working tree');
  return `git+${pathToFileURL(project.path('xylarium.git'))}`;
}
