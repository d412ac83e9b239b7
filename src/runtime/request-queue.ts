import type { Command } from '../engine/commands/index.ts';
import { Refusal } from '../model/refusal.ts';
import type { CommandOutcome } from './engine-host.ts';

const MAX_WAITING = 10_000;
const WAIT_MS = 10_000;

/** A command, or a call to catch up with the stored configuration. It is answered after its commit. */
export interface ShardRequest {
  command: Command | 'reconfigure';
  answer(outcome: CommandOutcome): void;
}

/** Requests that wait for a shard's writer. One that is not taken in time is refused, and never runs. */
export class RequestQueue {
  readonly #waiting = new Map<ShardRequest, NodeJS.Timeout>();
  onRequest: (() => void) | undefined;

  submit(command: ShardRequest['command']): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#waiting.size >= MAX_WAITING) throw new Refusal('unavailable', 'Too many commands are waiting');
      const request: ShardRequest = {
        command,
        answer: (outcome) =>
          'refusal' in outcome ? reject(new Refusal(outcome.refusal, outcome.message)) : resolve(outcome.result),
      };
      const giveUp = setTimeout(() => {
        this.#waiting.delete(request);
        reject(new Refusal('unavailable', 'The engine is not running; see /readyz'));
      }, WAIT_MS);
      this.#waiting.set(request, giveUp.unref());
      this.onRequest?.();
    });
  }

  takeAll(): ShardRequest[] {
    const requests = [...this.#waiting.keys()];
    for (const timer of this.#waiting.values()) clearTimeout(timer);
    this.#waiting.clear();
    return requests;
  }
}
