import type { Actor } from '../../model/action.ts';
import type { Alert } from '../../model/alert.ts';
import { isActive, Status } from '../../model/status.ts';
import type { State } from '../state.ts';

export function assignSituation(state: State, args: { sitnId: number; uid: number }, actor: Actor): void {
  const situation = state.situations.require(args.sitnId);
  if (situation.moderator_id === args.uid) return;
  situation.moderator_id = args.uid;
  state.changes.situations.rewrite(situation);
  if (isActive(situation.status)) state.situations.setStatus(situation, Status.Assigned, actor);
  state.logSituationAction(situation, 'Assigned Moderator', actor, { moderator_id: args.uid });
}

export function resolveSituation(state: State, args: { sitnId: number }, actor: Actor): void {
  const situation = state.situations.require(args.sitnId);
  if (!isActive(situation.status)) return;
  state.situations.setStatus(situation, Status.Resolved, actor);
  state.logSituationAction(situation, 'Situation Resolved', actor);
}

/** Which of a Situation's alerts close with it. A unique alert is one that no other unclosed Situation holds. */
export type AlertsToClose = 'none' | 'all' | 'unique';

export function closeSituation(state: State, args: { sitnId: number; alerts: AlertsToClose }, actor: Actor): void {
  const { situations } = state;
  const situation = situations.require(args.sitnId);
  if (situation.status === Status.Closed) return;
  situations.setStatus(situation, Status.Closed, actor);
  state.logSituationAction(situation, 'Situation Closed', actor);
  if (args.alerts === 'none') return;

  const isUnique = (alert: Alert): boolean =>
    alert.sitn_list.every((id) => (situations.get(id)?.status ?? Status.Closed) === Status.Closed);
  for (const alert of situations.alertsOf(situation)) {
    if (args.alerts === 'all' || isUnique(alert)) state.alerts.close(alert, actor);
  }
}
