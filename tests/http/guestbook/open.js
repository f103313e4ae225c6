import { open } from './xylarium/index.js';

export const store = await open('guestbook');

/** Whether a request made right away would reach the service worker. */
export const wasControlled = Boolean(navigator.serviceWorker.controller);
