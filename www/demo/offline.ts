import { Signal } from './signal.js';
import { button } from './ui/controls.js';
import { h } from './ui/dom.js';
import { describe } from './ui/format.js';

/** A sentence on whether the workbench would start without a network. */
export const offline = new Signal('The workbench is not yet stored for use offline.');

const CHECK_EVERY = 60 * 60 * 1000;

/** A new build waits until the user takes it, so that no page mixes the files of two. */
export async function keepOffline(banners: HTMLElement): Promise<void> {
  try {
    const workers = navigator.serviceWorker;
    const registration = await workers.register('service-worker.js');
    const take = button('Reload', () =>
      registration.waiting ? registration.waiting.postMessage('activate') : location.reload(),
    );
    const banner = h('p', { class: 'banner', role: 'status' }, 'A new version of the workbench is ready.', take);
    const offer = () => registration.waiting && registration.active && banners.append(banner);
    const follow = () => registration.installing?.addEventListener('statechange', offer);
    registration.addEventListener('updatefound', follow);
    follow();
    offer();
    // Without a network there is nothing newer.
    setInterval(() => void registration.update().catch(() => {}), CHECK_EVERY);
    await workers.ready;
    // Only a newer build makes this one redundant.
    const { active } = registration;
    active?.addEventListener('statechange', () => active.state === 'redundant' && location.reload());
    offline.value = 'The workbench itself is stored too, and starts without a network.';
  } catch (error) {
    const cause = 'serviceWorker' in navigator ? describe(error) : 'This browser has no service workers here.';
    offline.value = `The workbench needs a network to start. ${cause}`;
  }
}
