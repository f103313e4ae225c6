/** A function that was running when a query failed, and the place of its call. */
export interface CallSite {
  function: string;
  line: number;
  column: number;
  module?: string;
}

/** An error as plain data, which can cross between threads. */
export interface ErrorDetails {
  code: string;
  message: string;
  namespace?: string;
  line?: number;
  column?: number;
  module?: string;
  path?: string;
  calls?: CallSite[];
  value?: unknown[];
}

/** Every failure of a store. */
export class XylariumError extends Error {
  override name = 'XylariumError';
  /** A W3C code such as `XPTY0004`, or a prefixed one such as `db:open`. */
  declare readonly code: string;
  /** The namespace URI of the code, if the engine raised the error. */
  declare readonly namespace?: string;
  declare readonly line?: number;
  declare readonly column?: number;
  /** The query module that `line` and `column` lie in, unless that is the query itself. */
  declare readonly module?: string;
  /** The document or file that `line` and `column` lie in. */
  declare readonly path?: string;
  /** The XQuery functions that were running, innermost first. */
  declare readonly calls?: CallSite[];
  /** The third argument of `fn:error`. */
  declare readonly value?: unknown[];

  constructor({ message, ...details }: ErrorDetails, cause?: unknown) {
    super(message, cause === undefined ? undefined : { cause });
    // WebKit gives every error a place in the script, which would pass for one in the query.
    for (const name of ['line', 'column']) Reflect.deleteProperty(this, name);
    Object.assign(this, details);
  }
}

export function failure(code: string, message: string, cause?: unknown): XylariumError {
  return new XylariumError({ code, message }, cause);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof XylariumError && error.code === code;
}

/** Leaves a `XylariumError` as it is, and wraps anything else. */
export function explain(error: unknown, code: string, what: string): XylariumError {
  return error instanceof XylariumError ? error : failure(code, `${what}: ${messageOf(error)}`, error);
}

export function detailsOf(error: unknown): ErrorDetails {
  const known = explain(error, 'store:internal', 'Unexpected failure');
  const details: ErrorDetails & { name?: string } = { ...known, message: known.message };
  delete details.name;
  return details;
}
