import type { JsonObject } from './json.ts';
import type { Timeline } from './timeline.ts';

/** Which clustering Moolet made a Situation, and by which of its Recipes. Both are empty for one made by hand. */
export interface Origin {
  moolet: string;
  recipe: string;
}

/** Alerts that belong to one incident. Times are whole epoch seconds. */
export interface Situation extends Origin {
  sitn_id: number;
  category: string;
  description: string;
  status: number;
  /** The highest severity among its alerts. */
  internal_priority: number;
  /** The direction of the latest change of severity: -1, 0 or 1. */
  sev_trend: number;
  moderator_id: number;
  queue: number;
  story_id: number;
  superseded_by: number | null;
  created_at: number;
  first_event_time: number;
  last_event_time: number;
  last_state_change: number;
  total_alerts: number;
  services: readonly string[];
  processes: readonly string[];
  teams: readonly number[];
  custom_info: JsonObject | null;
  timeline: Timeline;
  /** Closed or dormant, and past the grace period: the engine has let go of it and it no longer changes. */
  historic: boolean;
}

/** Why an alert is in a Situation. */
export interface Reason extends Origin {
  /** The alert that it was compared with; null for the one that began the cluster. */
  matched_alert_id: number | null;
  /** What the comparison measured, by name. */
  scores: Record<string, number>;
}

export interface Membership {
  sitn_id: number;
  alert_id: number;
  added_at: number;
  reason: Reason;
}
