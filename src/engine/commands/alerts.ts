import type { Actor } from '../../model/action.ts';
import type { State } from '../state.ts';

export function closeAlerts(state: State, args: { alertIds: number[]; comment?: string }, actor: Actor): void {
  const alerts = args.alertIds.map((id) => state.alerts.require(id));
  for (const alert of alerts) state.alerts.close(alert, actor, args.comment);
}
