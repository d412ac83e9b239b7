import { EventReader, type ReadMark } from '../bus/event-reader.ts';
import type { MessageBatch } from '../bus/message-batch.ts';
import type { StreamPosition } from '../bus/position.ts';
import { ensureStream } from '../bus/stream.ts';
import { messageOf } from '../model/refusal.ts';
import type { Services } from './services.ts';

const REOPEN_PAUSE_MS = 250;

/** A shard's supply of messages. It outlasts trouble with NATS, during which the shard still takes commands. */
export class EventSource {
  /** Of the last batch handed out. */
  mark: ReadMark;
  readonly #services: Services;
  readonly #consumer: string;
  readonly #onMessage: () => void;
  #reader: EventReader | undefined;
  #retry: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(services: Services, shard: number, position: StreamPosition, onMessage: () => void) {
    this.#services = services;
    this.#consumer = `tocsin-shard-${shard}`;
    this.#onMessage = onMessage;
    this.mark = { position, acknowledge: () => {} };
  }

  /** Unknown while the stream cannot be read. */
  get backlog(): number | undefined {
    return this.#reader?.backlog;
  }

  async open(): Promise<void> {
    const { bus, streamMaxBytes } = this.#services;
    try {
      await ensureStream(bus, streamMaxBytes);
      this.#reader = await EventReader.open(bus, this.#consumer, this.mark.position, {
        onMessage: this.#onMessage,
        onBroken: (reason) => this.#reopen(reason),
      });
      if (this.#closed) this.close();
    } catch (error) {
      this.#reopen(messageOf(error));
    }
  }

  take(): MessageBatch | undefined {
    const taken = this.#reader?.take();
    if (taken) this.mark = taken.mark;
    return taken?.batch;
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#retry);
    this.#reader?.close();
    this.#reader = undefined;
  }

  #reopen(reason: string): void {
    if (this.#closed) return;
    this.#services.log.warn({ reason }, 'Opening the event stream again');
    // Acks of the old consumer would be taken for the new one's, which has the same name.
    this.mark = { position: this.mark.position, acknowledge: () => {} };
    this.#reader = undefined;
    this.#retry = setTimeout(() => this.open(), REOPEN_PAUSE_MS);
  }
}
