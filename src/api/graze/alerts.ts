import { z } from 'zod';
import { ALERT_FIELDS } from '../../filter/fields.ts';
import { filterSchema } from '../../filter/schema.ts';
import { Refusal } from '../../model/refusal.ts';
import { ALERTS, matching, readIds, readOne } from '../../store/read-incidents.ts';
import { grazeRead, grazeWrite, id } from '../endpoint.ts';

export const alertEndpoints = [
  grazeRead('getAlertIds', {
    summary: 'The ids of the alerts that match a filter, oldest first.',
    args: { query: filterSchema(ALERT_FIELDS).default(''), limit: z.int().min(0).optional() },
    example: { query: 'severity >= Major AND source LIKE "web%"', limit: 20 },
    async handle({ query, limit }, { db }) {
      const ids = await readIds(db, ALERTS, matching(ALERTS, query), limit);
      return { total_alerts: ids.length, alert_ids: ids };
    },
  }),

  grazeRead('getAlertDetails', {
    summary: 'One alert.',
    args: { alert_id: id },
    example: { alert_id: 1 },
    handle: ({ alert_id }, { db }) => readOne(db, ALERTS, alert_id),
  }),

  grazeWrite('closeAlert', {
    summary: 'Closes alerts: all of them, or none if one cannot be closed.',
    args: {
      alert_id: id.optional(),
      alert_ids: z.array(id).max(100_000).default([]),
      thread_entry_comment: z.string().max(16_384).optional(),
    },
    example: { alert_ids: [1, 2], thread_entry_comment: 'Disk replaced' },
    handle({ alert_id, alert_ids, thread_entry_comment }, { shards, uid }) {
      const alertIds = alert_id ? [alert_id, ...alert_ids] : alert_ids;
      if (alertIds.length === 0) throw new Refusal('invalid', 'alert_id or alert_ids is required');
      return shards.execute('closeAlerts', { alertIds, comment: thread_entry_comment }, uid);
    },
  }),
];
