// Runs the transcripts of tests/http through any way of sending a request. It also loads in a page.

export const WEBAPP = ['routes.xqm', 'mult.xq', 'script.bxs', 'static/site.css'].map((file) => `webapp/${file}`);

export function linesOf(text) {
  return text.split('\n').filter((line) => line && !line.startsWith('#'));
}

export function basic(credentials) {
  return `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(credentials)))}`;
}

export function requestOf(line) {
  const [head, body] = line.replaceAll('¶', '\n').replaceAll('↵', '\r\n').split(' << ');
  const [first, ...more] = head.split(' | ');
  const [, method, target] = /^(\S+) (.*)$/.exec(first);
  const header = (part) => (part.startsWith('as ') ? ['authorization', basic(part.slice(3))] : part.split(': '));
  return {
    method,
    target: target.replace(/[ <>"]/g, encodeURIComponent),
    headers: Object.fromEntries(more.map(header)),
    body: body === undefined ? undefined : new TextEncoder().encode(body),
  };
}

function fits(pattern, text) {
  const literals = pattern
    .split('…')
    .map((part) => part.replace(/[^\w\s]/g, (char) => `\\u{${char.codePointAt(0).toString(16)}}`));
  return new RegExp(`^${literals.join('.*')}$`, 'su').test(text);
}

/** `send` gives a `Response` for `{ method, target, headers, body }`. The result has a text for each line that fails. */
export async function faultsOf(transcript, send) {
  const faults = [];
  for (const line of linesOf(transcript)) {
    const [request, expected] = line.split(' ⇒ ');
    const response = await send(requestOf(request));
    const names = [...expected.matchAll(/(?<=^\d+ (?:\[[^\]]*\] )*)\[([a-z-]+): /g)].map((match) => match[1]);
    const headers = names.map((name) => `[${name}: ${response.headers.get(name) ?? ''}] `).join('');
    const actual = `${response.status} ${headers}${(await response.text()).replaceAll('\n', '¶')}`;
    if (!fits(expected, actual)) faults.push(`${line}\n  but got ${actual}`);
  }
  return faults;
}
