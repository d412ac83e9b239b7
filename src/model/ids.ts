/** Each shard numbers its alerts and Situations in a range of its own, so that shards need not agree on ids. */
const IDS_PER_SHARD = 1e12;

export function firstIdOf(shard: number): number {
  return shard * IDS_PER_SHARD + 1;
}
