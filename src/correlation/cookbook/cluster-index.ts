import { type Bag, dice, fewestShared } from '../../analysis/similarity.ts';

export interface Match<T> {
  item: T;
  /** One for each component. */
  scores: number[];
}

/**
 * Finds the items whose every component is similar enough, without comparing with them all. An item that reaches the
 * similarity lacks only so many of the query's pieces, so it has one of any so many plus one: the rarest are looked up.
 */
export class ClusterIndex<T> {
  readonly #similarities: readonly number[];
  readonly #bags = new Map<T, readonly Bag[]>();
  readonly #postings: Map<string, Set<T>>[];

  constructor(similarities: readonly number[]) {
    this.#similarities = similarities;
    this.#postings = similarities.map(() => new Map());
  }

  add(item: T, bags: readonly Bag[]): void {
    this.#bags.set(item, bags);
    this.#postings.forEach((postings, component) => {
      for (const piece of bags[component] as Bag) postings.set(piece, (postings.get(piece) ?? new Set<T>()).add(item));
    });
  }

  delete(item: T): void {
    const bags = this.#bags.get(item);
    this.#bags.delete(item);
    this.#postings.forEach((postings, component) => {
      for (const piece of bags?.[component] ?? []) {
        const items = postings.get(piece);
        if (items?.delete(item) && items.size === 0) postings.delete(piece);
      }
    });
  }

  /** In no particular order. */
  find(query: readonly Bag[]): Match<T>[] {
    const matches: Match<T>[] = [];
    for (const item of this.#candidates(query)) {
      const scores = this.#compare(query, this.#bags.get(item) as Bag[]);
      if (scores) matches.push({ item, scores });
    }
    return matches;
  }

  #compare(query: readonly Bag[], bags: readonly Bag[]): number[] | undefined {
    const scores: number[] = [];
    for (let component = 0; component < query.length; component++) {
      const score = dice(query[component] as Bag, bags[component] as Bag);
      if (score < (this.#similarities[component] as number)) return undefined;
      scores.push(score);
    }
    return scores;
  }

  /** By whichever component narrows the search most. */
  #candidates(query: readonly Bag[]): Iterable<T> {
    let best: Set<T>[] | undefined;
    let fewest = this.#bags.size;
    for (const [component, bag] of query.entries()) {
      const needed = fewestShared(bag.size, this.#similarities[component] as number);
      if (needed <= 0) continue;
      const lists = [...bag].flatMap((piece) => this.#postings[component]?.get(piece) ?? []);
      const rarest = lists.sort((a, b) => a.size - b.size).slice(0, Math.max(0, lists.length - needed + 1));
      const count = rarest.reduce((sum, items) => sum + items.size, 0);
      if (count < fewest) [best, fewest] = [rarest, count];
    }
    if (!best) return this.#bags.keys();
    const candidates = new Set<T>();
    for (const items of best) for (const item of items) candidates.add(item);
    return candidates;
  }
}
