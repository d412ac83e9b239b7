import { hasUnspacedScript, tokenize } from './tokens.ts';

/** The words or shingles of a text. A repeat is numbered, so that a set can count repeats. */
export type Bag = ReadonlySet<string>;

function words(text: string): string[] {
  if (hasUnspacedScript(text)) return tokenize(text).map((token) => token.text);
  return text.split(/[\s,;()[\]{}"']+/).filter((word) => word !== '');
}

function shingles(text: string, size: number): string[] {
  return Array.from({ length: text.length - size + 1 }, (_, start) => text.slice(start, start + size));
}

/** A size of 0 or less means words. A text too short to have any is its own only member. */
export function bagOf(text: string, shingleSize: number): Bag {
  const pieces = shingleSize > 0 ? shingles(text, shingleSize) : words(text);
  const repeats = new Map<string, number>();
  const bag = new Set<string>();
  for (const piece of pieces.length > 0 ? pieces : [text]) {
    const before = repeats.get(piece) ?? 0;
    repeats.set(piece, before + 1);
    bag.add(before === 0 ? piece : `${piece}\0${before}`);
  }
  return bag;
}

/** Sørensen–Dice: twice what is shared, over the sum of the sizes. */
export function dice(a: Bag, b: Bag): number {
  let shared = 0;
  for (const piece of a) if (b.has(piece)) shared++;
  return (2 * shared) / (a.size + b.size);
}

/** No bag that shares fewer pieces with one of this size can reach the similarity. */
export function fewestShared(size: number, similarity: number): number {
  return Math.ceil((similarity * size) / (2 - similarity) - 1e-9);
}
