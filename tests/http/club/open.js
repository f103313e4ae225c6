import { open } from './xylarium/index.js';

export const store = await open('club');
