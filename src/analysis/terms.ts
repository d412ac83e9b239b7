import type { TextRules } from './settings.ts';
import { stemmerFor } from './stemming.ts';
import { hasUnspacedScript, type Token, tokenize } from './tokens.ts';

const CACHE_SLOTS = 1 << 15;
const MAX_CACHED_CHARS = 80;
const SPACE = 32;
const FNV_OFFSET = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;

export function hashText(text: string): number {
  let hash = FNV_OFFSET;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), FNV_PRIME);
  return hash;
}

/** The tokens of a text that count toward entropy, as hashes. */
export interface Terms {
  hashes: number[];
  hasPriorityWord: boolean;
}

interface Chunk extends Terms {
  text: string;
}

/**
 * Applies masks, case folding, stop words and stemming. That takes microseconds, but what stands between two spaces
 * nearly always has been seen before, so each such chunk is worked out once.
 */
export class TermReader {
  readonly #rules: TextRules;
  readonly #stem: ((word: string) => string) | undefined;
  readonly #stopWords: Set<string>;
  readonly #priorityWords: Set<string>;
  readonly #unspacedPriorityWords: string[];
  #cache: (Chunk | undefined)[] | undefined;

  constructor(rules: TextRules) {
    const priorityWords = rules.priority_words ? rules.priority_words_list : [];
    this.#rules = rules;
    this.#stem = rules.stemming ? stemmerFor(rules.stemming_language) : undefined;
    this.#stopWords = new Set(
      rules.stop_words || rules.mask.stop_word ? rules.stop_words_list.map((word) => this.#fold(word)) : [],
    );
    this.#priorityWords = new Set(
      priorityWords.flatMap((text) => [this.#fold(text), this.#normalize({ type: 'word', text })]),
    );
    this.#unspacedPriorityWords = priorityWords.filter(hasUnspacedScript);
  }

  /** Adds the terms of `text` to `into`. */
  read(text: string, into: Terms): void {
    let start = 0;
    let hash = FNV_OFFSET;
    for (let at = 0; at <= text.length; at++) {
      const code = at < text.length ? text.charCodeAt(at) : SPACE;
      if (code > SPACE) {
        hash = Math.imul(hash ^ code, FNV_PRIME);
        continue;
      }
      if (at > start) {
        const chunk = this.#chunkAt(text, start, at, hash);
        for (const term of chunk.hashes) into.hashes.push(term);
        if (chunk.hasPriorityWord) into.hasPriorityWord = true;
      }
      start = at + 1;
      hash = FNV_OFFSET;
    }
  }

  #chunkAt(text: string, start: number, end: number, hash: number): Chunk {
    if (end - start > MAX_CACHED_CHARS) return this.#analyse(text.slice(start, end));
    this.#cache ??= new Array(CACHE_SLOTS);
    const slot = (hash ^ (hash >>> 15)) & (CACHE_SLOTS - 1);
    const cached = this.#cache[slot];
    if (cached?.text.length === end - start && text.startsWith(cached.text, start)) return cached;
    // A copy, since a slice would keep the whole text alive.
    const chunk = this.#analyse([...text.slice(start, end)].join(''));
    this.#cache[slot] = chunk;
    return chunk;
  }

  #analyse(text: string): Chunk {
    const tokens = tokenize(text).filter((token) => !this.#isStopWord(token));
    return {
      text,
      // 30 bits, which V8 stores without boxing.
      hashes: tokens
        .filter((token) => !this.#rules.mask[token.type])
        .map((token) => hashText(this.#normalize(token)) >> 2),
      hasPriorityWord:
        (this.#priorityWords.size > 0 && tokens.some((token) => this.#priorityWords.has(this.#normalize(token)))) ||
        this.#unspacedPriorityWords.some((word) => text.includes(word)),
    };
  }

  #isStopWord({ text }: Token): boolean {
    return text.length <= this.#rules.stop_word_length || this.#stopWords.has(this.#fold(text));
  }

  #fold(text: string): string {
    return (this.#rules.casefold ? text.toLowerCase() : text).normalize();
  }

  #normalize({ type, text }: Token): string {
    return this.#stem && type === 'word' ? this.#stem(this.#fold(text)) : this.#fold(text);
  }
}
