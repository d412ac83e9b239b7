import { type ConnectionOptions, connect, type NatsConnection } from 'nats';
import { messageOf, Refusal } from '../model/refusal.ts';

export interface BusAddress {
  /** One URL, or several with commas between. It may hold `user:password@` or `token@`. */
  url: string;
  token?: string | undefined;
}

/** The client ignores credentials in a URL, so they are taken out here. */
function connectionOptions({ url, token }: BusAddress): ConnectionOptions & { servers: string[] } {
  const urls = url.split(',').map((part) => new URL(part.includes('://') ? part.trim() : `nats://${part.trim()}`));
  const user = decodeURIComponent(urls[0]?.username ?? '');
  const pass = decodeURIComponent(urls[0]?.password ?? '');
  return {
    servers: urls.map((server) => server.host),
    ...(pass ? { user, pass } : { token: user || token }),
    ...(urls[0]?.protocol === 'tls:' ? { tls: {} } : {}),
  };
}

/** The first connection must succeed. After that it reconnects for as long as it takes. */
export async function connectBus(address: BusAddress): Promise<NatsConnection> {
  const options = connectionOptions(address);
  try {
    return await connect({
      ...options,
      name: 'tocsin',
      maxReconnectAttempts: -1,
      reconnectTimeWait: 250,
      noAsyncTraces: true,
    });
  } catch (error) {
    throw new Refusal('unavailable', `Cannot connect to NATS at ${options.servers.join(', ')}: ${messageOf(error)}.`);
  }
}
