// Schemas and stylesheets often lie outside the working directory, so for them the whole drive is the file area.

import { isAbsolute, join, parse, relative, resolve, sep } from 'node:path';
import { UsageError, needPath } from './command.js';

export const DRIVE = parse(process.cwd()).root;

export function inFileArea(file: string): string {
  const path = relative(DRIVE, resolve(needPath(file)));
  if (isAbsolute(path)) throw new UsageError(`'${file}' is on another drive than the working directory.`);
  return path.split(sep).join('/');
}

export function uriOf(file: string): string {
  return `file:///${inFileArea(file).split('/').map(encodeURIComponent).join('/')}`;
}

export function asWritten(path: string): string {
  const file = join(DRIVE, path.replace(/^file:\/\/\//, ''));
  const near = relative('.', file);
  return near.split(sep)[0] === '..' ? file : near;
}
