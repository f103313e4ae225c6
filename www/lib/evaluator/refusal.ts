// Words the error for a request that the engine cannot read. The caller's arguments arrive there unchecked.

import type { ErrorDetails } from '../common/error.js';
import type { Message } from '../common/requests.js';

/** Submits a message, and gives serde's complaint about it if there is one. */
type Submit = (context: unknown, request: unknown) => string | undefined;

/**
 * serde does not say which field it failed at, and tracking that in the wasm costs 1% of the download. So the message is
 * read once more, through proxies that note the last member that was asked for.
 */
function fieldAtFault({ context, request }: Message, submit: Submit): string {
  let last = '';
  const watched = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
    return new Proxy(value, {
      get(target, key) {
        if (typeof key === 'string' && !Array.isArray(target) && Object.hasOwn(target, key)) last = key;
        return watched(Reflect.get(target, key));
      },
    });
  };
  submit(watched(context), watched(request));
  return last;
}

export function refusalOf(complaint: string, message: Message, submit: Submit): ErrorDetails {
  const [, missing] = /^missing field (.*)/.exec(complaint) ?? [];
  // A record names its own member.
  const [, field = fieldAtFault(message, submit)] = /^`(.*?)`: /s.exec(complaint) ?? [];
  const [, wanted] = /^.*, expected (.*)/s.exec(complaint) ?? [];
  const fault = wanted ? `must be ${wanted}.` : `cannot be read: ${complaint}`;
  return { code: 'input:type', message: missing ? `${missing} must be given.` : `\`${field}\` ${fault}` };
}
