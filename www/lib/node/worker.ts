// The script of an evaluator's thread in Node.

import { workerData } from 'node:worker_threads';
import { Evaluator } from '../evaluator/evaluator.js';
import { type WorkerData, blockingPort } from './port.js';

const { module, settings, page, owner, bell } = workerData as WorkerData;

new Evaluator(blockingPort(page, bell), blockingPort(owner, bell), module, settings);
