import { integer, pgTable, text, timestamp } from 'drizzle-orm/pg-core';

export const users = pgTable('users', {
  /** 1 and 2 are reserved, as in Moogsoft, so the first administrator is 3. */
  uid: integer().primaryKey().generatedByDefaultAsIdentity({ startWith: 3 }),
  username: text().notNull().unique(),
  password_hash: text().notNull(),
});

export const sessions = pgTable('sessions', {
  /** SHA-256 of the token, so that a copy of the database opens no session. */
  token_hash: text().primaryKey(),
  uid: integer()
    .notNull()
    .references(() => users.uid, { onDelete: 'cascade' }),
  last_used_at: timestamp({ withTimezone: true }).notNull().defaultNow(),
});
