import type { LearnedModel } from '../model/durable.ts';

const WILDCARD = '*';
const MAX_CHARS = 1024;
const MAX_GROUPS = 4096;
const MAX_TEMPLATES_PER_GROUP = 64;
/** Two words in one place are often opposites, such as up and down. More than that, and the place holds a value. */
const VARIANTS_OF_A_VALUE = Number(process.env.V ?? 3);

const PIECES = process.env.P ? /[^\s=,;()[\]{}"'<>|:]+|[=:]/g : /[^\s=,;()[\]{}"'<>|]+/g;
/** Whatever has a digit, or is joined like a path, host name or address. */
const VALUE = /\d|[\\/@]|\w\.\w+\.\w|^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)$|^(?:true|false|null)$/;

type Template = string[];

/** The words of a message, with one wildcard for each run of what are plainly values. */
function shapeOf(message: string): Template {
  const shape: Template = [];
  for (const piece of message.slice(0, MAX_CHARS).match(PIECES) ?? []) {
    if (process.env.P && /^[=:]$/.test(piece)) continue;
    if (!VALUE.test(piece)) shape.push(piece);
    else if (process.env.C || shape.at(-1) !== WILDCARD) shape.push(WILDCARD);
  }
  return shape;
}

function wordCount(template: Template): number {
  return template.filter((word) => word !== WILDCARD).length;
}

/** Most of the shape's words must be the template's own, or a template of wildcards would take everything. */
function covers(template: Template, shape: Template): boolean {
  return template.every((word, at) => word === WILDCARD || word === shape[at]) && wordCount(template) * 2 > wordCount(shape) - Number(wordCount(shape) === 0);
}

function groupKey(shape: Template): string {
  return `${shape.length} ${shape[0]}`;
}

export class TemplateMiner implements LearnedModel {
  readonly #groups = new Map<string, Template[]>();

  save(): Uint8Array {
    return Buffer.from(JSON.stringify([...this.#groups]));
  }

  find(message: string): string {
    const shape = shapeOf(message);
    return (this.#groups.get(groupKey(shape))?.find((template) => covers(template, shape)) ?? shape).join(' ');
  }

  learn(message: string): string {
    const shape = shapeOf(message);
    let group = this.#groups.get(groupKey(shape)) ?? [];
    const known = group.find((template) => covers(template, shape));
    if (known) return known.join(' ');
    let template = shape;
    for (let at = 1; at < shape.length; at++) {
      const wider = template.with(at, WILDCARD);
      if (template[at] !== WILDCARD && group.filter((other) => covers(wider, other) && other[at] !== template[at]).length + 1 >= VARIANTS_OF_A_VALUE) template = wider;
    }
    group = [...group.filter((other) => !covers(template, other)), template].slice(-MAX_TEMPLATES_PER_GROUP);
    this.#groups.set(groupKey(shape), group);
    return template.join(' ');
  }
}
