import type { Command, CommandName, CommandResult } from '../engine/commands/index.ts';
import { releaseLease, takeLease } from '../store/lease.ts';
import { Doorbell } from './doorbell.ts';
import { RequestQueue } from './request-queue.ts';
import type { Services } from './services.ts';
import { ShardWriter } from './shard-writer.ts';

const RETRY_MS = 1000;

/** Keeps a shard running: it takes the lease when it can, and starts a new writer whenever one fails. */
export class ShardRunner {
  readonly #services: Services;
  readonly #shard: number;
  readonly #requests = new RequestQueue();
  readonly #stopBell = new Doorbell();
  readonly #done: Promise<void>;
  #writer: ShardWriter | undefined;
  #stopping = false;

  constructor(services: Services, shard: number) {
    this.#services = services;
    this.#shard = shard;
    this.#done = this.#keepRunning();
  }

  get isReady(): boolean {
    return this.#writer?.isReading ?? false;
  }

  /** Runs ahead of any backlog, and resolves once its effect is committed. */
  execute<Name extends CommandName>(command: Command<Name>): Promise<CommandResult<Name>> {
    return this.#requests.submit(command) as Promise<CommandResult<Name>>;
  }

  /** Resolves once the engine works by the stored configuration. */
  async reconfigure(): Promise<void> {
    await this.#requests.submit('reconfigure');
  }

  stop(): Promise<void> {
    this.#stopping = true;
    this.#writer?.stop();
    this.#stopBell.ring();
    return this.#done;
  }

  async #keepRunning(): Promise<void> {
    const { log, metrics } = this.#services;
    while (!this.#stopping) {
      await this.#serveTerm().catch((error) => {
        metrics.faults.inc();
        log.error({ err: error, shard: this.#shard }, 'The shard stopped, and will start again from its last commit');
      });
      this.#writer = undefined;
      await this.#stopBell.wait(RETRY_MS);
    }
  }

  async #serveTerm(): Promise<void> {
    const { database, nodeId } = this.#services;
    const lease = await takeLease(database.background, this.#shard, nodeId);
    if (!lease) return;
    if (!this.#stopping) {
      this.#writer = new ShardWriter(this.#services, lease, this.#requests);
      await this.#writer.run();
    }
    await releaseLease(database.background, lease);
  }
}
