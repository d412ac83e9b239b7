import { setTimeout as sleep } from 'node:timers/promises';
import type { Figure } from './figures.ts';
import { cpuSeconds } from './measure.ts';
import { withTocsin } from './tocsin.ts';

const SETTLE_SECONDS = 20;
const ROUND_SECONDS = 20;

export function idle(roundCount: number): Promise<Figure[]> {
  console.log('An idle server, with its Postgres and NATS');
  return withTocsin(async (server) => {
    const pid = server.run?.child.pid as number;
    const values: number[] = [];
    await sleep(SETTLE_SECONDS * 1000);
    for (let round = 0; round < roundCount; round++) {
      const before = cpuSeconds(pid);
      await sleep(ROUND_SECONDS * 1000);
      values.push(((cpuSeconds(pid) - before) / ROUND_SECONDS) * 100);
    }
    return [{ name: 'An idle server, as a share of a core', values, unit: '%', floor: 2, aim: 0.5 }];
  });
}
