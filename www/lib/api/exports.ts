// What the package offers alike in browsers and in Node, beside `open` and `destroy`.

export { type CallSite, XylariumError } from '../common/error.js';
export type { JobDetails, JobOptions, Jobs, ServiceDetails } from './jobs.js';
export type { Backups } from './backups.js';
export type { Transaction } from './queries.js';
export type { Database, Files } from './resources.js';
export type { Socket, SocketCloseEvent, SocketEventMap } from './socket.js';
export type { Store } from './store.js';
export type { TransformResult } from './transform.js';
export type * from './types.js';
export type { ValidationProblem, ValidationReport } from './validate.js';
export { type BoundSource, type Source, xq } from './xq.js';
export type { Loss, RepairReport } from '../common/losses.js';
