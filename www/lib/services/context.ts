import type { OwnerSettings, SessionOptions, SocketEvent } from '../common/protocol.js';
import type { Request } from '../common/requests.js';
import type { Activity } from './activity.js';
import type { Ledger } from './ledger.js';

/** What the jobs and the bus need of the rest. */
export interface Context {
  readonly ledger: Ledger;
  readonly settings: OwnerSettings;
  /** Those of the page's latest call. */
  readonly options: SessionOptions | undefined;
  /** An activity that the services start themselves. */
  begin(address: string, user: string, options: SessionOptions | undefined): Activity;
  /** Has the page evaluate a request as that activity, on a worker of the jobs or of the queries. */
  perform(activity: Activity, request: Request, isJob: boolean): Promise<unknown>;
  halt(activity: Activity): void;
  end(activity: Activity): void;
  log(activity: Pick<Activity, 'address' | 'user' | 'shownAs'>, type: string, message: string, ms?: number): void;
  tell(events: SocketEvent[]): void;
}
