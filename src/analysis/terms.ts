import type { TextRules } from './settings.ts';
import { stemmerFor } from './stemming.ts';
import { hasUnspacedScript, type Token, tokenize } from './tokens.ts';

const CACHE_SLOTS = 1 << 15;
/** A slot holds two hashes of a chunk, which tell it from any other, then how many terms it has, then the terms. */
const SLOT_WIDTH = 8;
const SLOT_TERMS = SLOT_WIDTH - 3;
const SPACE = 32;
const FNV_OFFSET = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;

export function hashText(text: string): number {
  let hash = FNV_OFFSET;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), FNV_PRIME);
  return hash;
}

function slotOf(hash: number): number {
  return ((hash ^ (hash >>> 15)) & (CACHE_SLOTS - 1)) * SLOT_WIDTH;
}

/** The tokens of a text that count toward entropy, as hashes. */
export interface Terms {
  hashes: number[];
  hasPriorityWord: boolean;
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
  #cache: Int32Array | undefined;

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
    for (let at = 0; at < text.length; at++) {
      const start = at;
      let hash = FNV_OFFSET;
      let check = 1;
      for (; at < text.length; at++) {
        const code = text.charCodeAt(at);
        if (code <= SPACE) break;
        hash = Math.imul(hash ^ code, FNV_PRIME);
        check = Math.imul(check ^ (check >>> 15), 0x2c1b3c6d) + code;
      }
      if (at > start && !this.#recall(hash, check | 1, into)) this.#learn(text.slice(start, at), hash, check | 1, into);
    }
  }

  #recall(hash: number, check: number, into: Terms): boolean {
    const cache = this.#cache;
    const slot = slotOf(hash);
    if (cache?.[slot] !== hash || cache[slot + 1] !== check) return false;
    const end = slot + 3 + (cache[slot + 2] as number);
    for (let at = slot + 3; at < end; at++) into.hashes.push(cache[at] as number);
    return true;
  }

  #learn(chunk: string, hash: number, check: number, into: Terms): void {
    const { hashes, hasPriorityWord } = this.#analyse(chunk);
    for (const term of hashes) into.hashes.push(term);
    into.hasPriorityWord ||= hasPriorityWord;
    if (hasPriorityWord || hashes.length > SLOT_TERMS) return;
    this.#cache ??= new Int32Array(CACHE_SLOTS * SLOT_WIDTH);
    this.#cache.set([hash, check, hashes.length, ...hashes], slotOf(hash));
  }

  #analyse(text: string): Terms {
    const tokens = tokenize(text).filter((token) => !this.#isStopWord(token));
    return {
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
