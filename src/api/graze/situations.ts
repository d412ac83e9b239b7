import { z } from 'zod';
import { SITUATION_FIELDS } from '../../filter/fields.ts';
import { filterSchema } from '../../filter/schema.ts';
import { Refusal } from '../../model/refusal.ts';
import {
  IS_ACTIVE_SITUATION,
  matching,
  readIds,
  readMemberIds,
  readOne,
  SITUATIONS,
} from '../../store/read-incidents.ts';
import { findUser } from '../../store/users.ts';
import { grazeRead, grazeWrite, id } from '../endpoint.ts';

const aliases = { sig_id: 'sitn_id' };
const ALERTS_BY_RESOLUTION = ['none', 'all', 'unique'] as const;

function idList(ids: number[]): object {
  return { total_situations: ids.length, sitn_ids: ids };
}

export const situationEndpoints = [
  grazeRead('getSituationIds', {
    summary: 'The ids of the Situations that match a filter, oldest first.',
    args: { query: filterSchema(SITUATION_FIELDS).default(''), limit: z.int().min(0).optional() },
    example: { query: 'severity = Critical AND status != Closed' },
    handle: async ({ query, limit }, { db }) =>
      idList(await readIds(db, SITUATIONS, matching(SITUATIONS, query), limit)),
  }),

  grazeRead('getActiveSituationIds', {
    summary: 'The ids of the Situations that are not resolved, closed or dormant.',
    args: {},
    example: {},
    handle: async (_, { db }) => idList(await readIds(db, SITUATIONS, IS_ACTIVE_SITUATION)),
  }),

  grazeRead('getSituationDetails', {
    summary: 'One Situation.',
    args: { sitn_id: id },
    aliases,
    example: { sitn_id: 1 },
    async handle({ sitn_id }, { db }) {
      const situation = await readOne(db, SITUATIONS, sitn_id);
      return { ...situation, total_unique_alerts: (await readMemberIds(db, sitn_id, true)).length };
    },
  }),

  grazeRead('getSituationAlertIds', {
    summary: "The ids of a Situation's alerts, or of those that no other open Situation has.",
    args: { sitn_id: id, for_unique_alerts: z.boolean().default(false) },
    aliases,
    example: { sitn_id: 1, for_unique_alerts: true },
    async handle({ sitn_id, for_unique_alerts }, { db }) {
      await readOne(db, SITUATIONS, sitn_id);
      const ids = await readMemberIds(db, sitn_id, for_unique_alerts);
      return { total_alerts: ids.length, alert_ids: ids };
    },
  }),

  grazeWrite('assignSituation', {
    summary: 'Makes a user the moderator of a Situation.',
    args: { sitn_id: id, user_id: id.optional(), username: z.string().optional() },
    aliases,
    example: { sitn_id: 1, username: 'admin' },
    async handle({ sitn_id, user_id, username }, { db, shards, uid }) {
      const who = user_id ? { uid: user_id } : username && { username };
      if (!who) throw new Refusal('invalid', 'user_id or username is required');
      const user = await findUser(db, who);
      if (!user) throw new Refusal('not_found', `There is no user ${user_id ?? username}`);
      await shards.execute('assignSituation', { sitnId: sitn_id, uid: user.uid }, uid);
    },
  }),

  grazeWrite('resolveSituation', {
    summary: 'Resolves a Situation. It takes no more alerts.',
    args: { sitn_id: id },
    aliases,
    example: { sitn_id: 1 },
    handle: ({ sitn_id }, { shards, uid }) => shards.execute('resolveSituation', { sitnId: sitn_id }, uid),
  }),

  grazeWrite('closeSituation', {
    summary: 'Closes a Situation.',
    args: {
      sitn_id: id,
      resolution: z
        .literal([0, 1, 2])
        .describe('Which alerts close with it: 0 none, 1 all, 2 those that are unique to it.'),
    },
    aliases,
    example: { sitn_id: 1, resolution: 2 },
    handle: ({ sitn_id, resolution }, { shards, uid }) =>
      shards.execute('closeSituation', { sitnId: sitn_id, alerts: ALERTS_BY_RESOLUTION[resolution] }, uid),
  }),
];
