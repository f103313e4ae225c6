// The script of an evaluator's thread in Node.

import { workerData } from 'node:worker_threads';
import { RELEASE } from '../common/release.js';
import { Evaluator } from '../evaluator/evaluator.js';
import { type WorkerData, blockingPort } from './port.js';

const data = (workerData as Record<string, WorkerData>)[RELEASE];
if (!data) throw new Error(`Its script is from a different release of Xylarium (build ${RELEASE}) than the program.`);
const { module, settings, page, owner, bell } = data;

new Evaluator(blockingPort(page, bell), blockingPort(owner, bell), module, settings);
