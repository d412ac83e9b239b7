import { open } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { messageOf, Refusal } from '../model/refusal.ts';

/** `totalBytes` is 0 for a pipe. */
export type Progress = (bytesRead: number, totalBytes: number) => void;

async function* readBytes(path: string, onProgress: Progress | undefined): AsyncGenerator<Buffer> {
  const file = path === '-' ? undefined : await open(path);
  const totalBytes = (await file?.stat())?.size ?? 0;
  let bytesRead = 0;
  for await (const chunk of file?.createReadStream({ highWaterMark: 2 ** 18 }) ?? process.stdin) {
    bytesRead += chunk.length;
    yield chunk;
    onProgress?.(bytesRead, totalBytes);
  }
}

async function* gunzipIfNeeded(chunks: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  const { value: first, done } = await chunks.next();
  if (done) return;
  async function* all(): AsyncGenerator<Buffer> {
    yield first;
    yield* chunks;
  }
  const isGzip = first[0] === 0x1f && first[1] === 0x8b;
  // An error reaches the reader through the gunzip stream, so the callback has nothing to do.
  yield* isGzip ? pipeline(Readable.from(all()), createGunzip({ chunkSize: 2 ** 18 }), () => {}) : all();
}

/** By the byte-order mark, or else by the zero byte that the first ASCII character has in UTF-16. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

/** The text of a file, or of standard input for `-`, in pieces. It may be gzipped, and in UTF-8 or UTF-16. */
export async function* readText(path: string, onProgress?: Progress): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  const bytes = readBytes(path, onProgress);
  try {
    for await (const chunk of gunzipIfNeeded(bytes)) {
      decoder ??= new TextDecoder(encodingOf(chunk), { fatal: true });
      yield decoder.decode(chunk, { stream: true });
    }
    yield decoder?.decode() ?? '';
  } catch (error) {
    const isEncoding = (error as NodeJS.ErrnoException).code === 'ERR_ENCODING_INVALID_ENCODED_DATA';
    throw new Refusal(
      'invalid',
      `Cannot read ${path}: ${isEncoding ? 'it is not UTF-8 or UTF-16; save it as UTF-8' : messageOf(error)}.`,
    );
  } finally {
    await bytes.return(undefined);
  }
}
