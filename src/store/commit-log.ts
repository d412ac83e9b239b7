import { and, count, eq, gt, lt, lte, sql } from 'drizzle-orm';
import type { StreamPosition } from '../bus/position.ts';
import type { Db } from './database.ts';
import { commits, shards } from './schema/shards.ts';

/** How long a feed client may be away and still resume. */
const KEPT_SECONDS = 120;

export interface Head {
  shard: number;
  lineage: string;
  revision: number;
}

export function readHeads(db: Db): Promise<Head[]> {
  return db
    .select({ shard: shards.shard, lineage: shards.lineage, revision: shards.revision })
    .from(shards)
    .orderBy(shards.shard);
}

export function readPositions(db: Db): Promise<StreamPosition[]> {
  return db.select({ sequence: shards.stream_sequence, nanos: shards.stream_nanos }).from(shards);
}

/** The ids that changed after a revision, up to the head. Undefined if the log no longer has all of that. */
export async function readChangedIds(
  db: Db,
  list: 'alert_ids' | 'sitn_ids',
  after: number,
  head: Head,
): Promise<number[] | undefined> {
  const range = and(eq(commits.shard, head.shard), gt(commits.revision, after), lte(commits.revision, head.revision));
  const ids = sql<
    number[]
  >`to_json(array(select distinct unnest(${commits[list]}) from ${commits} where ${range} order by 1))`;
  const [found] = await db.select({ commits: count(), ids }).from(commits).where(range);
  return found?.commits === head.revision - after ? found.ids : undefined;
}

export async function deleteOldCommits(db: Db): Promise<void> {
  await db.delete(commits).where(lt(commits.committed_at, sql`now() - make_interval(secs => ${KEPT_SECONDS})`));
}
