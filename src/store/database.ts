import { fileURLToPath } from 'node:url';
import { drizzle, type PostgresJsDatabase } from 'drizzle-orm/postgres-js';
import { migrate } from 'drizzle-orm/postgres-js/migrator';
import postgres from 'postgres';
import { messageOf, Refusal } from '../model/refusal.ts';

const MIGRATIONS = fileURLToPath(new URL('../../drizzle', import.meta.url));
const MIGRATION_LOCK = 0x746f63;
const QUERY_TIMEOUT_MS = 10_000;

export type Db = PostgresJsDatabase;

export interface Database {
  /** For requests. A statement that runs too long is cancelled. */
  db: Db;
  /** For shards and upkeep, so that slow requests cannot take their connections. It has no time limit. */
  background: Db;
  /** For commits. Drizzle changes how the client that it is given sends JSON, so this one is apart. */
  bulk: postgres.Sql;
  close(): Promise<void>;
}

function connect(url: string, max: number, settings: Record<string, string | number> = {}): postgres.Sql {
  return postgres(url, {
    max,
    connect_timeout: 10,
    idle_timeout: 60,
    onnotice: () => {},
    connection: { application_name: 'tocsin', ...settings },
  });
}

async function prepare(url: string): Promise<void> {
  const client = connect(url, 1);
  try {
    const [server] = await client`show server_encoding`.catch((error) => {
      throw new Refusal('unavailable', `Cannot connect to Postgres at ${new URL(url).host}: ${messageOf(error)}.`);
    });
    if (server?.server_encoding !== 'UTF8') {
      throw new Refusal('invalid', `The database's encoding is ${server?.server_encoding}, and Tocsin needs UTF8.`);
    }
    // Nodes that start together take turns. The lock ends with the connection.
    await client`select pg_advisory_lock(${MIGRATION_LOCK})`;
    await migrate(drizzle(client), { migrationsFolder: MIGRATIONS });
  } finally {
    await client.end();
  }
}

/** Connects, and brings the schema up to date. */
export async function openDatabase(url: string): Promise<Database> {
  await prepare(url);
  const requests = connect(url, 10, { statement_timeout: QUERY_TIMEOUT_MS });
  const background = connect(url, 4);
  // An owner that freezes in mid-commit must not keep its locks from the next one.
  const bulk = connect(url, 4, { idle_in_transaction_session_timeout: 5000 });
  return {
    db: drizzle(requests),
    background: drizzle(background),
    bulk,
    close: async () =>
      void (await Promise.all([requests, background, bulk].map((client) => client.end({ timeout: 2 })))),
  };
}
