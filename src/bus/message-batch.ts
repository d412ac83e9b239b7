/** Messages packed for a transfer between threads: two buffers move, and no object is copied. */
export interface MessageBatch {
  bytes: Uint8Array<ArrayBuffer>;
  /** Three numbers for each message: where it ends in `bytes`, its receive time, and its index in `streams`. */
  index: Float64Array<ArrayBuffer>;
  streams: string[];
}

export interface ReceivedMessage {
  payload: Uint8Array;
  stream: string;
  /** JetStream's timestamp, in epoch seconds. */
  receivedAt: number;
}

export function packMessages(messages: readonly ReceivedMessage[]): MessageBatch {
  const bytes = Buffer.allocUnsafeSlow(messages.reduce((sum, message) => sum + message.payload.length, 0));
  const index = new Float64Array(messages.length * 3);
  const streams: string[] = [];
  let end = 0;
  for (const [at, { payload, stream, receivedAt }] of messages.entries()) {
    bytes.set(payload, end);
    end += payload.length;
    if (streams.at(-1) !== stream) streams.push(stream);
    index[at * 3] = end;
    index[at * 3 + 1] = receivedAt;
    index[at * 3 + 2] = streams.length - 1;
  }
  return { bytes, index, streams };
}

export function forEachMessage(
  { bytes, index, streams }: MessageBatch,
  visit: (payload: Buffer, stream: string, receivedAt: number) => void,
): void {
  let start = 0;
  for (let at = 0; at < index.length; at += 3) {
    const end = index[at] as number;
    const payload = Buffer.from(bytes.buffer, start, end - start);
    visit(payload, streams[index[at + 2] as number] as string, index[at + 1] as number);
    start = end;
  }
}
