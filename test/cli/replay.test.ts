import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { tocsin } from '../support/server.ts';
import { tempFolder } from '../support/services.ts';

test("replay runs on the events' own clock, and gives a line for each", async () => {
  const folder = tempFolder();
  const events = [0, 50, 200].map((at) =>
    JSON.stringify({ signature: `s${at}`, source: 'a', severity: 4, agent_time: 1e9 + at }),
  );
  writeFileSync(join(folder, 'in'), [...events, '{}'].join('\n'));
  writeFileSync(join(folder, 'config'), 'cookbooks: [{ name: Quick, recipes: [Source], cook_for: 100 }]');
  assert.equal(
    await tocsin(['replay', join(folder, 'in'), '--out', folder, '--config', join(folder, 'config')]).exited,
    0,
  );
  const read = (name) => readFileSync(join(folder, name), 'utf8').trim().split('\n').map(JSON.parse);
  assert.deepEqual(
    read('events.jsonl').map((line) => [line.alert_id, line.situation_id]),
    [
      [1, 1],
      [2, 1],
      [3, null],
      [null, null],
    ],
  );
  assert.deepEqual(
    read('situations.jsonl').map((line) => line.alert_ids),
    [[1, 2]],
  );
});
