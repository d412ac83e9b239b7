import fastJson from 'fast-json-stringify';
import { ALERTS, type Collection, type Row, SITUATIONS } from '../store/read-incidents.ts';

export interface Topic {
  collection: Collection;
  /** Where the commit log lists its changed ids. */
  changedIds: 'alert_ids' | 'sitn_ids';
  serialize(rows: Row[]): string;
}

function schemaOf(sqlType: string): object {
  if (sqlType.endsWith('[]')) return { type: 'array', items: schemaOf(sqlType.slice(0, -2)) };
  if (sqlType === 'jsonb') return {};
  return sqlType === 'text' ? { type: 'string' } : { type: 'number', nullable: true };
}

function topic(collection: Collection, changedIds: Topic['changedIds']): Topic {
  const properties = Object.fromEntries(
    Object.values(collection.columns).map((column) => [column.name, schemaOf(column.getSQLType())]),
  );
  return { collection, changedIds, serialize: fastJson({ type: 'array', items: { type: 'object', properties } }) };
}

export const TOPICS = { alerts: topic(ALERTS, 'alert_ids'), situations: topic(SITUATIONS, 'sitn_ids') };

export type TopicName = keyof typeof TOPICS | 'stats';

/** `items` is JSON already. */
export function frame(
  fields: { type: 'snapshot' | 'changes'; topic: TopicName; cursor: string } & Row,
  items: string,
): Buffer {
  return Buffer.from(`${JSON.stringify(fields).slice(0, -1)},"items":${items}}`);
}
