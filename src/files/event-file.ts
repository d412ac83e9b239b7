import { isJsonObject } from '../model/json.ts';
import { messageOf, Refusal } from '../model/refusal.ts';
import { type Progress, readText } from './text-file.ts';

/** A line, or a JSON document that spans lines, is held in memory whole. */
const MAX_DOCUMENT_CHARS = 256 * 2 ** 20;
const BATCH_EVENTS = 1000;

function checkSize(path: string, chars: number): void {
  if (chars > MAX_DOCUMENT_CHARS)
    throw new Refusal('too_large', `${path} holds over 256 MB in one piece; write it as JSON Lines.`);
}

async function* readLines(path: string, onProgress: Progress | undefined): AsyncGenerator<string[]> {
  const filled = (lines: string[]): string[] => lines.map((line) => line.trim()).filter((line) => line !== '');
  let rest = '';
  for await (const text of readText(path, onProgress)) {
    const lines = text.split(/[\r\n]/);
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    checkSize(path, rest.length);
    yield filled(lines);
  }
  yield filled([rest]);
}

function eventsIn(json: string): string[] {
  const document = JSON.parse(json);
  const list = isJsonObject(document) && Array.isArray(document.events) ? document.events : document;
  return (Array.isArray(list) ? list : [list]).map((event) => JSON.stringify(event));
}

/** Most lines are one event, and pass unparsed. So does a broken line, to become a dead letter. */
function eventsInLine(line: string): string | string[] {
  try {
    return line[0] === '[' || line.includes('"events"') ? eventsIn(line) : line;
  } catch {
    return line;
  }
}

function isJson(line: string): boolean {
  try {
    return typeof JSON.parse(line) === 'object';
  } catch {
    return false;
  }
}

/** One document over many lines, or else JSON Lines that happen to start with a broken one. */
function eventsInDocument(path: string, document: string): string[] {
  try {
    return eventsIn(document);
  } catch (error) {
    const lines = document.trimEnd().split('\n');
    if (lines.filter(isJson).length * 2 >= lines.length) return lines.flatMap(eventsInLine);
    throw new Refusal('invalid', `${path} is neither JSON nor JSON Lines: ${messageOf(error).replace(/\s+/g, ' ')}.`);
  }
}

/** The events of a JSON or JSON Lines file in batches, each event as one line of JSON. */
export async function* readEventFile(path: string, onProgress?: Progress): AsyncGenerator<string[]> {
  let isJsonLines: boolean | undefined;
  let document = '';
  for await (const lines of readLines(path, onProgress)) {
    if (lines[0] === undefined) continue;
    isJsonLines ??= isJson(lines[0]);
    if (isJsonLines) yield lines.flatMap(eventsInLine);
    else document += `${lines.join('\n')}\n`;
    checkSize(path, document.length);
  }
  const events = document === '' ? [] : eventsInDocument(path, document);
  for (let start = 0; start < events.length; start += BATCH_EVENTS) yield events.slice(start, start + BATCH_EVENTS);
}
