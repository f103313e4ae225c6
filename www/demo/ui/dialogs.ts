import { button, field, textInput } from './controls.js';
import { type Child, h, newId } from './dom.js';
import { describe } from './format.js';

/** A modal dialog, which leaves the page when it closes. */
export function openDialog(title: string, ...children: Child[]): HTMLDialogElement {
  const id = newId();
  const dialog = h('dialog', { 'aria-labelledby': id }, h('h2', { id }, title), ...children);
  dialog.addEventListener('close', () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

interface Question {
  title: string;
  verb: string;
  content: Child[];
  /** The focus then starts on Cancel. */
  destructive?: boolean;
  /** If it fails, the dialog stays open and says why. */
  action?: () => unknown;
}

/** Gives whether the user agreed, and the action succeeded. */
export function ask({ title, verb, content, destructive, action }: Question): Promise<boolean> {
  const problem = h('p', { class: 'problem', role: 'alert' });
  const agree = h('button', destructive ? 'danger' : 'primary', verb);
  const cancel = button('Cancel', () => dialog.close(), { autofocus: destructive });
  let busy = false;
  const onsubmit = async (event: Event) => {
    event.preventDefault();
    if (busy) return;
    busy = cancel.disabled = true;
    try {
      await action?.();
      dialog.close('agreed');
    } catch (error) {
      problem.textContent = describe(error);
    } finally {
      busy = cancel.disabled = false;
    }
  };
  const body = h('form', { onsubmit }, ...content, problem, h('div', 'buttons', cancel, agree));
  const dialog = openDialog(title, body);
  dialog.addEventListener('cancel', (event) => busy && event.preventDefault());
  return new Promise((resolve) => dialog.addEventListener('close', () => resolve(dialog.returnValue === 'agreed')));
}

export function confirmLoss(title: string, consequence: string, verb: string, action?: () => unknown) {
  return ask({ title, verb, content: [h('p', '', consequence)], destructive: true, action });
}

export function askName(title: string, label: string, value: string, verb: string, action: (name: string) => unknown) {
  const input = textInput({ value, required: true });
  const answer = ask({ title, verb, content: [field(label, input)], action: () => action(input.value.trim()) });
  input.setSelectionRange(value.lastIndexOf('/') + 1, value.length);
  return answer;
}
