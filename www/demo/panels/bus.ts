import type { Store } from 'xylarium/full';
import { field, form, iconButton, page, spacer, textInput } from '../ui/controls.js';
import { h } from '../ui/dom.js';
import { bytes, clipped } from '../ui/format.js';
import type { Panel, Workspace } from '../workspace.js';

const FIRST_PATH = '/chat';
const MOST_MESSAGES = 200;
const LONGEST_MESSAGE = 2000;

function socketCard(store: Store, path: string, name: string): HTMLElement {
  const socket = store.connect(path);
  socket.binaryType = 'arraybuffer';
  const state = h('span', 'badge', 'connecting');
  const messages = h('div', { class: 'messages', role: 'log', tabindex: 0, 'aria-label': 'Messages' });
  const input = textInput({ 'aria-label': 'Message', placeholder: 'Message' });
  const send = h('button', { disabled: true }, 'Send');

  const add = (kind: 'Sent' | 'Received' | 'Closed', text: string) => {
    const caption = h('span', 'muted', `${kind} ${new Date().toLocaleTimeString()}`);
    messages.append(h('p', kind.toLowerCase(), caption, h('span', '', clipped(text, LONGEST_MESSAGE))));
    if (messages.children.length > MOST_MESSAGES) messages.firstElementChild?.remove();
    messages.scrollTop = messages.scrollHeight;
  };
  const become = (now: 'open' | 'closed') => {
    state.className = `badge ${now}`;
    state.textContent = now;
    send.disabled = now === 'closed';
  };
  socket.onopen = () => become('open');
  socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) =>
    add('Received', typeof data === 'string' ? data : `${bytes(data.byteLength)} of binary data`);
  socket.onclose = ({ code, reason }) => {
    become('closed');
    add('Closed', `${code} ${reason}`);
  };
  const submit = () => {
    socket.send(input.value);
    add('Sent', input.value);
    input.value = '';
  };
  const close = iconButton('close', `Close ${name}`, () => {
    socket.close(1000);
    card.closest('.page')?.querySelector('input')?.focus();
    card.remove();
  });
  const heading = h('div', 'row', h('h3', '', name), h('code', 'label', path), state, spacer(), close);
  const card = h(
    'section',
    { class: 'card socket', 'aria-label': name },
    heading,
    messages,
    form('row', submit, input, send),
  );
  return card;
}

/** Its sockets stay open while another view shows, so they get what a query or a job sends. */
export function busPanel({ session }: Workspace): Panel {
  const path = textInput({ value: FIRST_PATH, required: true });
  const cards = h('div', 'cards');
  let opened = 0;
  const connect = () => cards.append(socketCard(session, path.value.trim(), `Socket ${++opened}`));
  connect();
  connect();
  const purpose =
    'Sockets on one path get each other’s messages, in any tab. Queries send with ws:emit, and modules under webapp/ ' +
    'in the file area can handle a path.';
  return {
    element: page('Bus', purpose, form('row', connect, field('Path', path), h('button', 'primary', 'Connect')), cards),
  };
}
