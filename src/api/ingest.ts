import type { Context } from 'hono';
import { readMessage } from '../model/message.ts';
import { BadEvent } from '../model/read-event.ts';
import { Refusal } from '../model/refusal.ts';
import type { Backend } from './endpoint.ts';

const MAX_REFUSALS_TOLD = 100;
const TOKEN_MEMBER = /"auth_token"\s*:\s*"([^"\\]{0,256})"/g;

/** `POST /events`. Bad events are published too, so that the engine keeps them as dead letters. */
export async function ingestEvents(context: Context, { authenticator, publisher }: Backend): Promise<Response> {
  const { req: request } = context;
  const body = await request.text();
  const token = request.query('auth_token') ?? new RegExp(TOKEN_MEMBER).exec(body)?.[1];
  await authenticator.admitProducer({ authorization: request.header('authorization'), token });
  if (body.trim() === '') throw new Refusal('invalid', 'The body is empty');
  const retryId = request.header('idempotency-key') ?? request.header('nats-msg-id');
  if (retryId && retryId.length > 256) throw new Refusal('invalid', 'Idempotency-Key may have 256 characters');

  // A credential must not end up in the stream or the dead letters.
  const message = readMessage(body.replace(TOKEN_MEMBER, '"auth_token":""'));
  await publisher.publishEntries(request.query('stream') ?? 'default', message.texts(), retryId);

  const refused = message.entries.flatMap((entry, index) =>
    entry instanceof BadEvent ? { index, reason: entry.reason } : [],
  );
  const accepted = message.entries.length - refused.length;
  const counts = { accepted, refused: refused.length, errors: refused.slice(0, MAX_REFUSALS_TOLD) };
  if (accepted > 0 || !refused[0]) return context.json({ success: true, message: 'Stored', ...counts });
  return context.json({ success: false, message: refused[0].reason, statusCode: 400, ...counts }, 400);
}
