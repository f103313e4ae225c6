// The two requests of git's smart HTTP protocol.

import type { GitHttpRequest, GitHttpResponse } from 'isomorphic-git';
import { concat, decodeText, encodeText } from '../bytes.js';
import type { Http } from '../remotes/http.js';
import { library } from './library.js';
import type { Scratch } from './scratch.js';

const KIND = 'git repository';
const NO_COMMIT = '0'.repeat(40);

async function ask(http: Http, path: string, body?: Uint8Array) {
  const service = /git-[a-z]+-pack$/.exec(path)?.[0] ?? '';
  const headers = body && {
    'content-type': `application/x-${service}-request`,
    accept: `application/x-${service}-result`,
  };
  const answer = await http.ask(path, { method: body ? 'POST' : 'GET', headers, body });
  if (answer.status !== 200 || !answer.type.startsWith(`application/x-${service}-`))
    throw http.unexpected(answer, KIND);
  return answer;
}

/** Gives the commit that the branch is at, or `undefined` if the repository is empty. */
export async function fetchBranch(
  http: Http,
  scratch: Scratch,
  branch: string,
  depth?: number,
): Promise<string | undefined> {
  const request = async ({ url, body }: GitHttpRequest): Promise<GitHttpResponse> => {
    const parts = [];
    for await (const part of body ?? []) parts.push(part);
    const answer = await ask(http, url.slice(http.url.length), body && concat(parts));
    const chunks = [answer.body] as unknown as GitHttpResponse['body'];
    return { url, statusCode: 200, statusMessage: 'OK', headers: { 'content-type': answer.type }, body: chunks };
  };
  const ref = `refs/heads/${branch}`;
  try {
    const options = { http: { request }, url: http.url, ref, remoteRef: ref, singleBranch: true, depth };
    return (await library.fetch({ ...scratch.place, ...options })).fetchHead ?? undefined;
  } catch (error) {
    if ((error as { code?: string }).code !== 'NotFoundError') throw error;
    throw http.context.failure('sync:missing', `The repository at ${http.url} has no branch '${branch}'.`);
  }
}

/**
 * Moves the branch if it is still at `from`, and else gives the server's reason. The library's own push would read
 * every tree of the repository to find out what to send.
 */
export async function pushBranch(
  http: Http,
  branch: string,
  from: string | undefined,
  to: string,
  pack: Uint8Array,
): Promise<string | undefined> {
  const command = encodeText(`${from ?? NO_COMMIT} ${to} refs/heads/${branch}\0report-status\n`);
  const length = encodeText((command.length + 4).toString(16).padStart(4, '0'));
  const answer = await ask(http, '/git-receive-pack', concat([length, command, encodeText('0000'), pack]));
  const lines = decodeText(answer.body)
    .split('\n')
    .map((line) => line.slice(4));
  if (lines.includes('unpack ok') && lines.includes(`ok refs/heads/${branch}`)) return undefined;
  const refusal = lines.find((line) => line.startsWith('ng '))?.replace(/^ng \S+ /, '');
  if (refusal === undefined) throw http.unexpected(answer, KIND);
  return refusal;
}
