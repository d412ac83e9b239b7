import type { Actor } from '../model/action.ts';
import type { Situation } from '../model/situation.ts';
import type { State } from './state.ts';

function union<T>(lists: readonly (readonly T[])[]): T[] {
  return [...new Set(lists.flat())];
}

/** A new Situation takes the place of `originals`, with the fields of Moogsoft's merge table. */
export function mergeSituations(
  state: State,
  originals: readonly [Situation, ...Situation[]],
  actor: Actor,
): Situation {
  const [first] = originals;
  const ids = originals.map((original) => original.sitn_id);
  const merged = state.situations.create(
    {
      moolet: first.moolet,
      recipe: first.recipe,
      category: 'Created',
      description: `Merge of Situations [${ids.join(', ')}]`,
      queue: first.queue,
      first_event_time: Math.min(
        ...originals.map((original) => original.first_event_time || Number.POSITIVE_INFINITY),
        actor.at,
      ),
      services: union(originals.map((original) => original.services)),
      processes: union(originals.map((original) => original.processes)),
      teams: union(originals.map((original) => original.teams)),
    },
    actor,
  );
  state.logSituationAction(merged, 'Created By Merge', actor, { situations: ids });
  for (const original of originals) {
    state.situations.supersede(original, merged, actor);
    state.logSituationAction(original, 'Used In Merge', actor, { merged_into: merged.sitn_id });
  }
  merged.last_event_time = first.last_event_time;
  return merged;
}
