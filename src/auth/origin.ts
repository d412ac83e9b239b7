import { Refusal } from '../model/refusal.ts';

/** A browser attaches remembered credentials to requests that other sites' pages make, so those are refused. */
export function refuseOtherSites(origin: string | undefined, host: string | undefined): void {
  if (origin !== undefined && origin.replace(/^https?:\/\//, '') !== host) {
    throw new Refusal('forbidden', "Requests from other sites' pages are refused");
  }
}
