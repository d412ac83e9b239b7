import { and, eq, lt, or, type SQL, sql } from 'drizzle-orm';
import { firstIdOf } from '../model/ids.ts';
import type { Db } from './database.ts';
import { shards } from './schema/shards.ts';

export const LEASE_SECONDS = 6;

/** The right to write a shard. */
export interface Lease {
  shard: number;
  epoch: number;
}

export class LeaseLost extends Error {
  constructor(lease: Lease) {
    super(`shard ${lease.shard} has passed to another owner`);
  }
}

const LEASE_END = sql`now() + make_interval(secs => ${LEASE_SECONDS})`;

function isHeld(lease: Lease): SQL | undefined {
  return and(eq(shards.shard, lease.shard), eq(shards.epoch, lease.epoch));
}

export async function createShard(db: Db, shard: number, name: string): Promise<void> {
  const firstId = firstIdOf(shard);
  await db.insert(shards).values({ shard, name, next_alert_id: firstId, next_sitn_id: firstId }).onConflictDoNothing();
}

/** A node may take back its own lease at once after a crash: the new epoch fences whatever is left of it. */
export async function takeLease(db: Db, shard: number, owner: string): Promise<Lease | undefined> {
  const [lease] = await db
    .update(shards)
    .set({ owner, epoch: sql`${shards.epoch} + 1`, lease_until: LEASE_END })
    .where(and(eq(shards.shard, shard), or(eq(shards.owner, owner), lt(shards.lease_until, sql`now()`))))
    .returning({ shard: shards.shard, epoch: shards.epoch });
  return lease;
}

export async function renewLease(db: Db, lease: Lease): Promise<void> {
  const { count } = await db.update(shards).set({ lease_until: LEASE_END }).where(isHeld(lease));
  if (count === 0) throw new LeaseLost(lease);
}

export async function releaseLease(db: Db, lease: Lease): Promise<void> {
  await db.update(shards).set({ owner: null, lease_until: sql`now()` }).where(isHeld(lease));
}
