import { createWriteStream } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { parseConfiguration } from '../engine/configuration.ts';
import { Engine } from '../engine/engine.ts';
import { emptyShard } from '../engine/saved-shard.ts';
import { readConfigurationFile } from '../files/configuration-file.ts';
import { readEventFile } from '../files/event-file.ts';
import type { Alert } from '../model/alert.ts';
import { readMessage } from '../model/message.ts';
import { BadEvent } from '../model/read-event.ts';
import { messageOf, Refusal } from '../model/refusal.ts';
import type { Situation } from '../model/situation.ts';

const LINES_PER_WRITE = 1000;

function writeLines<T>(path: string, items: readonly T[], lineOf: (item: T) => object): Promise<void> {
  function* pieces(): Generator<string> {
    for (let start = 0; start < items.length; start += LINES_PER_WRITE) {
      yield items
        .slice(start, start + LINES_PER_WRITE)
        .map((item) => `${JSON.stringify(lineOf(item))}\n`)
        .join('');
    }
  }
  return pipeline(pieces, createWriteStream(path));
}

export async function replay(file: string, options: { out: string; config?: string }): Promise<void> {
  const engine = new Engine(
    emptyShard(),
    parseConfiguration(options.config ? await readConfigurationFile(options.config) : {}),
  );
  await mkdir(options.out, { recursive: true }).catch((error) => {
    throw new Refusal('invalid', `Cannot write to ${options.out}: ${messageOf(error)}.`);
  });

  const outcomes: (Alert | BadEvent)[] = [];
  const created: Situation[] = [];
  for await (const lines of readEventFile(file)) {
    for (const entry of lines.flatMap((line) => readMessage(line).entries)) {
      outcomes.push(entry instanceof BadEvent ? entry : engine.process(entry, entry.agent_time));
    }
    for (const situation of engine.takeChanges().situations.created) created.push(situation);
  }

  const { situations: book, alerts } = engine.state;
  const sizeOf = (sitnId: number): number => book.get(sitnId)?.total_alerts ?? 0;
  await writeLines(join(options.out, 'events.jsonl'), outcomes, (outcome) =>
    outcome instanceof BadEvent
      ? { alert_id: null, situation_id: null, refused: outcome.reason }
      : {
          alert_id: outcome.alert_id,
          situation_id: outcome.sitn_list.toSorted((a, b) => sizeOf(b) - sizeOf(a))[0] ?? null,
        },
  );
  const standing = created.filter((situation) => situation.superseded_by === null);
  await writeLines(join(options.out, 'situations.jsonl'), standing, (situation) => ({
    situation_id: situation.sitn_id,
    description: situation.description,
    alert_ids: book.alertsOf(situation).map((alert) => alert.alert_id),
  }));
  const refused = outcomes.filter((outcome) => outcome instanceof BadEvent).length;
  console.log(
    `${outcomes.length} events (${refused} refused), ${alerts.openCount} alerts, ${standing.length} Situations.`,
  );
}
