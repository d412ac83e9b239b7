import { isIP } from 'node:net';

export const TOKEN_TYPES = [
  'url',
  'email',
  'guid',
  'mac_address',
  'ip_address',
  'date_time',
  'oid',
  'hex',
  'number',
  'path',
  'word',
] as const;

export type TokenType = (typeof TOKEN_TYPES)[number];

export interface Token {
  type: TokenType;
  text: string;
}

/** Longer runs are read in pieces, which keeps every pattern below cheap. */
const MAX_PIECE_CHARS = 512;
const MONTH = '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)';
const TIME = String.raw`\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:[ap]m|[AP]M|Z|[+-]\d\d:?\d\d)?`;
const DATE = String.raw`\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/](?:\d\d?|${MONTH})[-/]\d{2,4}|\d\d?\.\d\d?\.\d{4}`;
const NAMED_DAY = `${MONTH}(?:r?uary|ch|il|e|y|ust|tember|ober|ember)?|Mon|Tue|Wed|Thu|Fri|Sat|Sun`;

function isAddress(text: string): boolean {
  return isIP(text.replace(/\/\d{1,3}$/, '')) !== 0 || isIP(text.replace(/:\d{1,5}$/, '')) === 4;
}

/** The first that fits wins. */
const SHAPES: [TokenType, { test(text: string): boolean }][] = [
  ['url', /^[a-z][a-z\d+.-]*:\/\/./i],
  ['email', /^[\p{L}\d._%+-]+@[\p{L}\d-]+(?:\.[\p{L}\d-]+)+$/u],
  ['guid', /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i],
  ['mac_address', /^(?:[\da-f]{2}(?:[:-][\da-f]{2}){5}|[\da-f]{4}(?:\.[\da-f]{4}){2})$/i],
  ['ip_address', { test: isAddress }],
  ['date_time', new RegExp(`^(?:(?:${DATE})(?:[T_:]${TIME})?|${TIME}|${NAMED_DAY})$`)],
  ['oid', /^\.?\d+(?:\.\d+){4,}$/],
  ['hex', /^0x[\da-f]+$/i],
  ['number', /^[+-]?\d+(?:[.,/]\d+)*(?:e[+-]?\d+)?(?:%|[a-zµ°]{1,4}(?:\/s)?)?$/i],
  ['path', /^(?:[a-z]:[\\/]|[~.]{0,2}[\\/]+[^\\/]|[\w.-]+[\\/][\w.-]+[\\/.][a-z])/i],
];

const UNSPACED = String.raw`\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\p{sc=Tibetan}`;
const UNSPACED_RUN = new RegExp(`((?:(?=[\\p{L}\\p{M}])[${UNSPACED}])+)`, 'u');
const SEPARATORS = /[\s()[\]{}<>"|;，。、；：！？（）「」]+|,(?!\d)/;
const EDGE_PUNCTUATION = /^['`,*#]+|['`,*.:!?]+$/g;
const WORDS = /[\p{L}\p{N}\p{M}]+(?:[-_.'][\p{L}\p{N}\p{M}]+)*|\p{Extended_Pictographic}/gu;

function shaped(text: string): Token | undefined {
  const type = SHAPES.find(([, shape]) => shape.test(text))?.[0];
  return type && { type, text };
}

/** Whole if it has a known shape; else the two sides of `key=value` or `key:value`; else its words. */
function readPiece(piece: string): Token[] {
  const text = piece.replace(EDGE_PUNCTUATION, '');
  const token = shaped(text);
  if (token) return [token];
  const pair = /^([\p{L}\w.-]+)[=:](.+)$/u.exec(text);
  if (pair) return pair.slice(1).flatMap(readPiece);
  return (text.match(WORDS) ?? []).map((word) => shaped(word) ?? { type: 'word', text: word });
}

/** Overlapping pairs of characters stand in for words. That needs no dictionary, and is the same on every machine. */
function readUnspaced(run: string): Token[] {
  const characters = [...run];
  const starts = characters.length === 1 ? characters : characters.slice(0, -1);
  return starts.map((first, at) => ({ type: 'word', text: first + (characters[at + 1] ?? '') }));
}

export function hasUnspacedScript(text: string): boolean {
  return UNSPACED_RUN.test(text);
}

export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (const [at, run] of text.split(UNSPACED_RUN).entries()) {
    if (at % 2 === 1) tokens.push(...readUnspaced(run));
    else {
      for (const piece of run.split(SEPARATORS)) {
        for (let start = 0; start < piece.length; start += MAX_PIECE_CHARS) {
          tokens.push(...readPiece(piece.slice(start, start + MAX_PIECE_CHARS)));
        }
      }
    }
  }
  return tokens;
}
