import { bigint, customType, type PgBigInt53BuilderInitial } from 'drizzle-orm/pg-core';

/** Ids, counts and epoch seconds: 64 bits in Postgres, a plain number here. */
export function whole(): PgBigInt53BuilderInitial<''> {
  return bigint({ mode: 'number' });
}

export const bytea = customType<{ data: Uint8Array }>({ dataType: () => 'bytea' });
