import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SteadyOrder, searchFor } from '../../../src/console/list/steady-order.ts';

test('a held list keeps its rows in place and puts new ones last, until it is let go', () => {
  const items = new Map([1, 2, 3].map((id) => [id, { id, severity: 3 }]));
  const order = new SteadyOrder('-severity', ({ id }) => id);
  let version = 0;
  function ids(isHeld) {
    order.hurry();
    order.update(items, () => true, String(version++), isHeld);
    return order.rows.map(({ id }) => id);
  }
  assert.deepEqual(ids(true), [3, 2, 1], 'an empty list has nothing to hold');

  items.get(1).severity = 4;
  items.delete(2);
  items.set(4, { id: 4, severity: 5 });
  assert.deepEqual([ids(true), order.waiting], [[3, 2, 1, 4], 1]);
  assert.deepEqual([ids(false), order.waiting], [[4, 1, 3], 0]);
});

test('a search takes words, phrases and exclusions, and no character is special', () => {
  const finds = (query) => searchFor(query)(['Link (Gi0/47) is down', 'sw-1.lon']);
  for (const query of ['', 'LINK lon', '"is down"', '(gi0/47', 'down -up', 'sw-1.']) assert.ok(finds(query), query);
  for (const query of ['link fra', '"down is"', 'link -lon', 'l.nk', '[', '\\']) assert.ok(!finds(query), query);
});
