import { once } from 'node:events';
import type { RequestListener, Server } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import type { Logger } from 'pino';
import { createApp } from '../api/app.ts';
import type { Backend } from '../api/endpoint.ts';
import { errorResponse } from '../api/errors.ts';
import { ADMIN, restoreAdmin } from '../auth/accounts.ts';
import { Authenticator } from '../auth/authenticator.ts';
import { verifyPassword } from '../auth/passwords.ts';
import { Site } from '../auth/site.ts';
import { Visibility } from '../auth/visibility.ts';
import { Bots } from '../bots/bots.ts';
import { connectBus } from '../bus/connect.ts';
import { Publisher } from '../bus/publisher.ts';
import { ensureStream, setReplicas } from '../bus/stream.ts';
import { documentEdit } from '../documents/documents.ts';
import { applyIntegrations, wantedIntegrations } from '../documents/integrations.ts';
import {
  type DataFolder,
  KEY_SECRET,
  NATS_TOKEN_SECRET,
  openDataFolder,
  randomSecret,
} from '../embedded/data-folder.ts';
import { startNats } from '../embedded/nats.ts';
import { listen, localAddress } from '../embedded/ports.ts';
import { startPostgres } from '../embedded/postgres.ts';
import { parseConfiguration, withProfile } from '../engine/configuration.ts';
import { startFeed } from '../feed/server.ts';
import { Integrations } from '../ingest/integrations.ts';
import type { JsonObject } from '../model/json.ts';
import { Refusal } from '../model/refusal.ts';
import { SYSTEM_UID } from '../model/status.ts';
import { Destinations } from '../outbound/destinations.ts';
import { Vault } from '../platform/vault.ts';
import { whileHolding } from '../runtime/cluster/while-holding.ts';
import { JobPool } from '../runtime/job-pool.ts';
import { Metrics } from '../runtime/metrics.ts';
import { startSender } from '../runtime/outbox/sender.ts';
import { startRetention } from '../runtime/retention.ts';
import { startSelfMonitor } from '../runtime/self-monitor.ts';
import type { Services } from '../runtime/services.ts';
import { Shards } from '../runtime/shards.ts';
import { TopologyKeeper } from '../runtime/topology-keeper.ts';
import { startUpkeep } from '../runtime/upkeep.ts';
import { changeConfiguration, createConfiguration } from '../store/configuration.ts';
import { type Db, openDatabase } from '../store/database.ts';
import { changeAccess } from '../store/roles.ts';
import { findUser } from '../store/users.ts';
import { addConsole } from './console.ts';
import { createHttpServer } from './http-server.ts';
import { joinCluster, refuseLoneRoles } from './join.ts';
import type { Settings } from './settings.ts';
import type { Teardown } from './teardown.ts';

const REQUEST_DRAIN_MS = 5000;

export interface RunningServer {
  url: string;
  natsUrl: string;
  /** Only those that this start made up. */
  generated: { adminPassword: string | undefined; natsToken: string | undefined };
  backend: Backend;
}

/** Returns the password if it had to make one up. */
async function ensureAdmin(db: Db, wanted: string | undefined): Promise<string | undefined> {
  const admin = await findUser(db, { username: ADMIN });
  if (admin && (!wanted || (await verifyPassword(wanted, admin.password_hash)))) return undefined;
  const password = wanted ?? randomSecret();
  await restoreAdmin(db, password);
  return wanted ? undefined : password;
}

async function startServices(
  settings: Settings,
  folder: DataFolder,
  port: number,
  token: string | undefined,
  log: Logger,
  teardown: Teardown,
): Promise<Services & { bots: Bots; natsUrl: string }> {
  const embed = async (starting: ReturnType<typeof startNats>): Promise<string> => {
    const server = await starting;
    teardown.add(server.stop);
    return server.url;
  };
  const natsOptions = {
    host: settings['--host'],
    port: settings['--nats-port'],
    token: token ?? '',
    syncInterval: settings['--nats-sync'],
  };
  const natsUrl = settings.NATS_URL ?? (await embed(startNats(folder, natsOptions, log)));
  const bus = await connectBus({ url: natsUrl, token, files: settings.NATS_URL ? settings : undefined });
  teardown.add(() => bus.close());
  const streamMaxBytes = settings['--stream-max-mb'] * 2 ** 20;
  const streamReplicas = settings['--stream-replicas'];
  await ensureStream(bus, streamMaxBytes, streamReplicas);
  if (streamReplicas) await setReplicas(bus, streamReplicas);

  const nodeId = folder.secret('node-id');
  const database = await openDatabase(settings.DATABASE_URL ?? (await embed(startPostgres(folder, log))), nodeId);
  teardown.add(database.close);
  const cluster = await joinCluster(settings, { database, bus, log, nodeId }, port);
  teardown.add(() => cluster.leave());
  const pool = new JobPool((error) => log.error({ err: error }, 'A thread of the job pool failed'));
  teardown.add(() => pool.stop());
  const topologies = new TopologyKeeper(database.background, pool, log, () => cluster.view.marks.topologies);
  teardown.add(() => topologies.stop());
  const vault = new Vault(settings.TOCSIN_SECRET_KEY ?? folder.secret(KEY_SECRET), folder.secret(KEY_SECRET));
  const destinations = new Destinations(database.db, vault);
  teardown.add(() => destinations.stop());
  const [home, metrics] = [settings.TOCSIN_HOME ?? folder.path, new Metrics()];
  const bots = new Bots(home, database.db, log, metrics.registry);
  teardown.add(() => bots.stop());
  return {
    database,
    bus,
    cluster,
    log,
    metrics,
    pool,
    topologies,
    vault,
    destinations,
    bots,
    home,
    nodeId,
    streamMaxBytes,
    streamReplicas,
    natsUrl,
  };
}

async function drainRequests(http: Server): Promise<void> {
  const patience = setTimeout(() => http.closeAllConnections(), REQUEST_DRAIN_MS);
  const sweeper = setInterval(() => http.closeIdleConnections(), 20);
  await once(http.close(), 'close', { signal: AbortSignal.timeout(REQUEST_DRAIN_MS + 100) }).catch(() => undefined);
  clearTimeout(patience);
  clearInterval(sweeper);
}

/** Puts a node together. `sections` replace those of the stored configuration. */
export async function startServer(
  settings: Settings,
  sections: JsonObject | undefined,
  log: Logger,
  teardown: Teardown,
): Promise<RunningServer> {
  refuseLoneRoles(settings);
  const folder = await openDataFolder(settings['--data']);
  teardown.add(folder.release);

  // The port is taken first, so that a clash is told before anything slow has started.
  let respond: RequestListener = getRequestListener(() =>
    errorResponse(new Refusal('unavailable', 'Tocsin is starting'), log),
  );
  const http = createHttpServer(settings, (request, response) => respond(request, response), log);
  const port = await listen(http, settings['--host'], settings['--port'], '--port');
  teardown.add(() => http.close());

  const ownsToken = !settings.TOCSIN_NATS_TOKEN && !settings.NATS_URL;
  const token = ownsToken ? folder.secret(NATS_TOKEN_SECRET) : settings.TOCSIN_NATS_TOKEN;
  const services = await startServices(settings, folder, port, token, log, teardown);
  const { db } = services.database;
  await createConfiguration(db, parseConfiguration({}));
  const profile = settings['--profile'];
  if (profile) await changeConfiguration(db, (current) => withProfile(current, profile));
  const notes: string[] = [];
  if (sections) await changeConfiguration(db, documentEdit(sections, services.vault, SYSTEM_UID, notes));
  await services.bots.declare();
  const shards = await Shards.start(services);
  teardown.add(() => shards.stop());

  const isFirstStart = !(await findUser(db, { username: ADMIN }));
  // Under the lock, so that of nodes that start together only one makes up a password.
  const adminPassword = await changeAccess(db, (locked) => ensureAdmin(locked, settings.TOCSIN_ADMIN_PASSWORD));

  const sender = await whileHolding(services, 'deliveries', () =>
    startSender(services, shards, settings['--public-url']),
  );
  teardown.add(sender.stop);
  teardown.add(startUpkeep(services, settings['--keep-events-hours'] * 3600).stop);
  teardown.add(startRetention(services).stop);
  teardown.add(startSelfMonitor(services, shards, settings['--behind-seconds']).stop);

  const publisher = new Publisher(services.bus);
  const place = { host: settings['--host'], dataFolder: folder.path };
  const integrations = await Integrations.start(services, publisher, place);
  teardown.add(() => integrations.stop());
  const wanted = sections && wantedIntegrations(sections, integrations.all, notes);
  if (wanted) await applyIntegrations(wanted, integrations);
  for (const note of notes) log.warn(note);

  const backend = {
    db,
    shards,
    topologies: services.topologies,
    pool: services.pool,
    bus: services.bus,
    publisher,
    integrations,
    destinations: services.destinations,
    bots: services.bots,
    authenticator: new Authenticator({ db, shards, vault: services.vault, log }, services.bus, token),
    site: new Site({ publicUrl: settings['--public-url'], trustProxy: settings['--trust-proxy'] }),
    visibility: await Visibility.of({ db, shards }),
    vault: services.vault,
  };
  services.bots.start(backend, () => services.cluster.holds('upkeep'));
  respond = getRequestListener(addConsole(createApp(backend, services)).fetch);
  teardown.add(() => drainRequests(http));
  teardown.add(startFeed(http, backend, services).stop);

  return {
    url: `${settings['--tls-cert'] ? 'https' : 'http'}://${localAddress(settings['--host'], port)}`,
    natsUrl: services.natsUrl.replace(/\/\/[^,/]*@/g, '//'),
    generated: { adminPassword, natsToken: ownsToken && isFirstStart ? token : undefined },
    backend,
  };
}
