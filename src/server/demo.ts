import type { Logger } from 'pino';
import type { Publisher } from '../bus/publisher.ts';
import { every, type Stoppable } from '../runtime/every.ts';
import { Simulator } from '../simulator/simulator.ts';

const STEP_MS = 250;
/** The estate starts this long ago, so that there is something to see at once. */
const HEAD_START_SECONDS = 180;

/** Publishes a simulated estate's events as any producer would. */
export function startDemo(publisher: Publisher, log: Logger): Stoppable {
  const simulator = new Simulator({ seed: 1, startSeconds: Date.now() / 1000 - HEAD_START_SECONDS });
  return every(
    STEP_MS,
    () =>
      publisher.publishEntries(
        'demo',
        simulator.advanceTo(Date.now() / 1000).map((event) => JSON.stringify(event)),
      ),
    (error) => log.warn({ err: error }, 'The demo could not publish'),
  );
}
