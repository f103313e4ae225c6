import type { Access } from '../client/access.js';
import type { Request } from '../common/requests.js';
import type { Command } from '../generated/protocol.js';
import { givenResources, queryOptions } from './query-request.js';
import { single } from './resources.js';
import type { ExecuteOptions } from './types.js';

interface Reply {
  output: string;
  session: Access['session']['state'];
  exit: boolean;
}

/** As in BaseX, each command is a transaction of its own, and the first that fails ends the script. */
export async function execute(access: Access, script: string, options: ExecuteOptions): Promise<string> {
  const end = performance.now() + (options.timeout || Infinity);
  const remaining = () =>
    queryOptions({ ...options, timeout: options.timeout && Math.max(end - performance.now(), 1) });
  let output = '';
  for (const command of await access.read(single<Command[]>({ op: 'script', script }), queryOptions(options))) {
    const resources = givenResources(options.resources);
    const request: Request = { op: 'command', ...command, session: access.session.state, resources };
    const reply = await access.read(single<Reply>(request), remaining());
    access.session.state = reply.session;
    output += reply.output;
    options.onOutput?.(reply.output);
    if (reply.exit) break;
  }
  return output;
}
