import type { Finding } from './problems.js';

/** One resolved document. */
export interface Output {
  /** It is missing if the document is excluded or not there. */
  xml?: string;
  /** The further documents and the files that it needs in the target. */
  pages: string[];
  files: string[];
  problems: Finding[];
}

/** A publication of either kind. */
export interface Publisher {
  /** The documents that are published whatever the others hold. */
  paths: string[];
  /** Beside the sources that were read to make the publisher, all that its results depend on. */
  signature: unknown;
  problems: Finding[];
  /** Those that resolving all of it is likely to read. */
  sources: string[];
  resolve(path: string): Output;
}

export const nothing = (): Output => ({ pages: [], files: [], problems: [] });
