import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { readMessage } from '../../src/model/message.ts';
import { BadEvent, readEvent } from '../../src/model/read-event.ts';

const read = (fields) => readEvent({ source: 'a', ...fields });

test('every form of message gives the same events', () => {
  const [a, b] = ['{"source":"a"}', '{"source":"b"}'];
  for (const text of [
    `[${a},${b}]`,
    `{"x":[1],"events":[${a}, ${b}]}`,
    `${a}\r\n\r\n${b}\r\n`,
    `\uFEFF[${a},\n${b}]`,
  ]) {
    const message = readMessage(text);
    assert.deepEqual(message.entries, [read({}), read({ source: 'b' })]);
    assert.deepEqual(
      message.texts().map((entry) => entry.trim()),
      [a, b],
    );
  }
});

test('a bad entry keeps its exact text, and its neighbours go on', () => {
  const deep = `{"source":"x","custom_info":{"a":${'['.repeat(50_000)}${']'.repeat(50_000)}}}`;
  const message = readMessage(`[{"source":"a,]"}, 1.50 ,${deep},{},{"source":{}}]`);
  assert.deepEqual(message.texts(), ['{"source":"a,]"}', '1.50', deep, '{}', '{"source":{}}']);
  const reasons = message.entries.map((entry) => entry.reason ?? 'good');
  for (const [at, expected] of [
    /good/,
    /JSON object/,
    /deeper than 32/,
    /needs a signature/,
    /source must be text/,
  ].entries()) {
    assert.match(reasons[at], expected);
  }
});

test('severities and times are read as tools write them', () => {
  assert.deepEqual(
    [5, '5', 'CRITICAL', ' warn ', 'ok'].map((severity) => read({ severity }).severity),
    [5, 5, 5, 2, 0],
  );
  assert.deepEqual(read({ severity: 'purple' }), read({ severity: 1, custom_info: { original_severity: 'purple' } }));
  const times = [1700000000, '1700000000.9', 1700000000e3, 1700000000e6, '1700000000000000000', '2023-11-14T22:13:20Z'];
  times.push('2023-11-14 22:13:20', '2023-11-14T23:13:20.5+0100', 'Tue, 14 Nov 2023 17:13:20 -0500');
  for (const agent_time of times) assert.equal(read({ agent_time }).agent_time, 1700000000, String(agent_time));
  assert.deepEqual(read({ agent_time: 'soon' }).custom_info, { original_agent_time: 'soon' });
});

test('names in any case, numbers as text, and unknown fields are all kept', () => {
  const event = readEvent({ Source: 'a', ExternalId: 7, rack: 4, custom_info: '{"team":"db"}', auth_token: 'secret' });
  assert.deepEqual([event.source, event.external_id, event.custom_info], ['a', '7', { rack: 4, team: 'db' }]);
});

test('a long description is cut and marked, and long signatures stay distinct', () => {
  const { description } = read({ description: '😀'.repeat(20_000) });
  assert.ok(description.length <= 16_384 && description.endsWith('[cut]') && description.isWellFormed());
  const [a, b] = ['a', 'b'].map((end) => read({ signature: 'x'.repeat(2000) + end }).signature);
  assert.ok(a !== b && a.length === 767);
});

test('mangled messages never throw, and each entry has its text', () => {
  const mangled = fc
    .tuple(fc.json(), fc.nat(), fc.string())
    .map(([json, at, junk]) => json.slice(0, at % 60) + junk + json.slice(at % 60));
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.json(), mangled), { maxLength: 3 }), (lines) => {
      const message = readMessage(lines.join('\n'));
      assert.equal(message.texts().length, message.entries.length);
      assert.ok(message.entries.every((entry) => entry instanceof BadEvent || typeof entry.signature === 'string'));
    }),
    { seed: 1, numRuns: 2000 },
  );
});
