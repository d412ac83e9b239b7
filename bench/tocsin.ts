import { connect } from 'nats';
import { NATS_TOKEN, TestServer } from '../test/support/server.ts';

export type Publish = (payload: Buffer) => Promise<unknown>;

/** A fresh server on its defaults, and a producer whose publishes JetStream acknowledges. */
export async function withTocsin<T>(use: (server: TestServer, publish: Publish) => Promise<T>): Promise<T> {
  const server = new TestServer();
  await server.start();
  try {
    const bus = await connect({ port: server.natsPort, token: NATS_TOKEN, noAsyncTraces: true });
    const jetStream = bus.jetstream({ timeout: 30_000 });
    return await use(server, (payload) => jetStream.publish('tocsin.events.default', payload)).finally(() =>
      bus.close(),
    );
  } finally {
    await server.stop();
  }
}
