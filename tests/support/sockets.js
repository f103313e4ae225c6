// Sockets that remember what they were sent, in a page or in Node.

import { equal, until } from './expect.js';

/** Resolves once the socket is open, or has failed to open. */
export async function connect(store, path) {
  const socket = store.connect(path);
  socket.binaryType = 'arraybuffer';
  socket.received = [];
  socket.onmessage = ({ data }) => socket.received.push(typeof data === 'string' ? data : [...new Uint8Array(data)]);
  socket.closed = new Promise((resolve) => (socket.onclose = resolve));
  await Promise.race([new Promise((resolve) => (socket.onopen = resolve)), socket.closed]);
  return socket;
}

/** The next messages must be these. */
export async function receives(socket, ...expected) {
  await until(() => socket.received.length >= expected.length);
  equal(socket.received.splice(0, expected.length), expected);
}

/** Today's entries, each as `TYPE message`. */
export function logged(store) {
  return store.query(`admin:logs() ! admin:logs(.) ! normalize-space(@type || ' ' || .)`);
}

export const CHAT = `module namespace chat = 'urn:chat';
import module namespace ws = 'http://basex.org/modules/ws';
declare %ws:connect('/chat') %ws:header-param('query-string', '{$name}', 'guest')
function chat:join($name as xs:string) { ws:set(ws:id(), 'name', $name), ws:broadcast($name || ' joined'), 'welcome' };
declare %ws:message('/chat', '{$text}') %updating function chat:say($text as xs:string) {
  let $line := ws:get(ws:id(), 'name') || ': ' || $text
  return (insert node <line>{ $line }</line> into db:get('chat')/*, update:output(ws:emit($line)))
};
declare %ws:close('/chat') %updating function chat:leave() {
  let $line := ws:get(ws:id(), 'name') || ' left'
  return (insert node <line>{ $line }</line> into db:get('chat')/*, update:output(ws:broadcast($line)))
};`;

export async function installChat(store) {
  await store.query(`db:create('chat', <chat/>, 'chat.xml')`);
  await store.files.put('webapp/chat.xqm', CHAT);
}
