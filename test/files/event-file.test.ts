import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { readEventFile } from '../../src/files/event-file.ts';
import { tempFolder } from '../support/services.ts';

async function read(content) {
  const path = join(tempFolder(), 'events');
  writeFileSync(path, content);
  const lines = [];
  for await (const batch of readEventFile(path)) lines.push(...batch);
  return lines;
}

const events = [{ source: 'é' }, { source: '日本' }];
const lines = events.map((event) => JSON.stringify(event));

test('every way to save the same events reads the same', async () => {
  const utf16 = Buffer.from(`\uFEFF${lines.join('\r\n')}`, 'utf16le');
  const texts = [
    lines.join('\n\n'),
    `{"events":[\n${lines.join('\n,')}\n]}`,
    `\uFEFF${JSON.stringify(events)}`,
    JSON.stringify({ events }, null, 2),
    `[\n${lines.join(',\n')}\n]`,
  ];
  for (const content of [...texts, utf16, Buffer.from(utf16).swap16(), gzipSync(utf16)])
    assert.deepEqual(await read(content), lines);
});

test('a broken line passes as it is, and a broken file is refused with the cause', async () => {
  assert.deepEqual(await read(`{"sour\n${lines[0]}`), ['{"sour', lines[0]]);
  await assert.rejects(read('source,description\na,b'), /neither JSON nor JSON Lines/);
  await assert.rejects(read(Buffer.from(`${lines[0]}\n`, 'latin1')), /not UTF-8/);
  await assert.rejects(read(gzipSync(lines[0]).subarray(0, 20)), /unexpected end/);
});
