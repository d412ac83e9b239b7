import { and, eq, ne, not, type SQL, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import type { StreamPosition } from '../bus/position.ts';
import type { Counters, SavedShard } from '../engine/saved-shard.ts';
import type { Alert } from '../model/alert.ts';
import { firstIdOf } from '../model/ids.ts';
import type { Membership, Situation } from '../model/situation.ts';
import { Status } from '../model/status.ts';
import type { Db } from './database.ts';
import { ownColumns } from './schema/columns.ts';
import { alerts, memberships, situations } from './schema/incidents.ts';
import { models, records, shards } from './schema/shards.ts';

const ROWS_PER_PAGE = 4096;

/** Some rows as JSON text, one array for each column. Postgres writes that several times faster than objects. */
export type Page = Record<string, string>;

/** A SavedShard without its alerts, whose rows are still text that the engine's thread parses. */
export interface StoredShard {
  counters: Counters;
  situations: Page[];
  memberships: Page[];
  records: Page[];
  models: SavedShard['models'];
}

function columnArrays(table: PgTable): SQL {
  const { shard: _, ...columns } = ownColumns(table);
  const arrays = Object.values(columns).map(
    (column) => sql`json_agg(${column})::text as ${sql.identifier(column.name)}`,
  );
  return sql.join(arrays, sql`, `);
}

async function loadPages(db: Db, table: PgTable, from: SQL, pageOf: SQL): Promise<Page[]> {
  return [
    ...(await db.execute<Page>(sql`select ${columnArrays(table)} ${from} group by ${pageOf} order by ${pageOf}`)),
  ];
}

function pagedById(id: PgColumn): SQL {
  return sql`${id} / ${sql.raw(String(ROWS_PER_PAGE))}`;
}

export function parsePage<Row>(page: Page): Row[] {
  const names = Object.keys(page);
  const columns = names.map((name): unknown[] => JSON.parse(page[name] as string));
  // Copies of a parsed object have room for all their fields, where one built up field by field turns into a table.
  const blank = JSON.parse(JSON.stringify(Object.fromEntries(names.map((name) => [name, null]))));
  return (columns[0] ?? []).map((_, at) => {
    const row = { ...blank };
    for (let column = 0; column < names.length; column++) row[names[column] as string] = columns[column]?.[at];
    return row;
  });
}

/** They are the bulk of a shard, so each page can be parsed while the next is read. Call it under a lease. */
export async function* loadAlerts(db: Db, shard: number): AsyncGenerator<Page> {
  const heldBetween = (first: number, end: number): SQL =>
    sql`from ${alerts} where not historic and alert_id >= ${first} and alert_id < ${end}`;
  const end = firstIdOf(shard + 1);
  const firsts = await db.execute<{ alert_id: string }>(sql`select alert_id from (
    select alert_id, row_number() over (order by alert_id) as place ${heldBetween(firstIdOf(shard), end)}) numbered
    where place % ${ROWS_PER_PAGE} = 1 order by alert_id`);
  for (const [at, { alert_id }] of firsts.entries()) {
    const rows = heldBetween(Number(alert_id), Number(firsts[at + 1]?.alert_id ?? end));
    yield* await db.execute<Page>(sql`select ${columnArrays(alerts)} ${rows}`);
  }
}

/** Call it under a lease, when nobody else can write the shard. */
export async function loadShard(db: Db, shard: number): Promise<{ stored: StoredShard; position: StreamPosition }> {
  const [row] = await db.select().from(shards).where(eq(shards.shard, shard));
  if (!row) throw new Error(`there is no shard ${shard}`);
  const { now, next_alert_id, next_sitn_id, total_events } = row;
  const heldSituations = and(eq(situations.shard, shard), not(situations.historic));
  const liveMembers = sql`from ${memberships} join ${situations} using (sitn_id)
    where ${heldSituations} and ${ne(situations.status, Status.Dormant)}`;
  const [held, members, savedRecords, snapshots] = await Promise.all([
    loadPages(db, situations, sql`from ${situations} where ${heldSituations}`, pagedById(situations.sitn_id)),
    loadPages(db, memberships, liveMembers, pagedById(memberships.alert_id)),
    // A record may be large, and a page must stay within the longest string.
    loadPages(db, records, sql`from ${records} where ${eq(records.shard, shard)}`, sql`left(md5(${records.key}), 2)`),
    db.select({ name: models.name, snapshot: models.snapshot }).from(models).where(eq(models.shard, shard)),
  ]);
  return {
    position: { sequence: row.stream_sequence, nanos: row.stream_nanos },
    stored: {
      counters: { now, next_alert_id, next_sitn_id, total_events },
      situations: held,
      memberships: members,
      records: savedRecords,
      models: snapshots,
    },
  };
}

export function parseStoredShard(stored: StoredShard, heldAlerts: Alert[]): SavedShard {
  return {
    ...stored,
    alerts: heldAlerts,
    situations: stored.situations.flatMap(parsePage<Situation>),
    memberships: stored.memberships.flatMap(parsePage<Membership>),
    records: stored.records
      .flatMap(parsePage<{ kind: string; key: string; value: string }>)
      .map(({ kind, key, value }) => ({ kind, key, value: JSON.parse(value) })),
  };
}
