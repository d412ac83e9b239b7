import { createHash } from 'node:crypto';
import { ALERT_FIELDS } from '../../filter/fields.ts';
import { compileFilter, type Matcher } from '../../filter/match.ts';
import type { Alert } from '../../model/alert.ts';
import { Severity } from '../../model/severity.ts';
import type { Origin, Reason } from '../../model/situation.ts';
import type { CorrelationHost, Placer } from '../correlator.ts';
import type { Match } from './cluster-index.ts';
import { Components } from './components.ts';
import { type Cluster, OpenClusters } from './open-clusters.ts';
import type { Cookbook, Recipe } from './settings.ts';

/** A cluster that never reaches its rate keeps only its latest alerts. */
const MAX_WAITING = 1000;

function total(scores: readonly number[]): number {
  return scores.reduce((sum, score) => sum + score, 0);
}

/** One Recipe at work in one Cookbook. */
export class ValueRecipe {
  /** Changes with whatever decides membership, since clusters from before would then mean something else. */
  readonly fingerprint: string;
  readonly #recipe: Recipe;
  readonly #host: CorrelationHost;
  readonly #origin: Origin;
  /** An alert in an active Situation of this origin is left alone. */
  readonly #placedBy: Placer;
  readonly #trigger: Matcher;
  readonly #exclusion: Matcher | undefined;
  readonly #seed: Matcher;
  readonly #closest: boolean;
  readonly #cookSeconds: { first: number; extension: number; most: number };
  readonly #components: Components;
  readonly #clusters: OpenClusters;

  constructor(cookbook: Cookbook, recipe: Recipe, host: CorrelationHost) {
    const { name, version, trigger, exclusion, seed_alert, components } = recipe;
    const identity = JSON.stringify([cookbook.name, name, version, trigger, exclusion, seed_alert, components]);
    const first = recipe.cook_for || cookbook.cook_for;
    this.fingerprint = createHash('sha256').update(identity).digest('base64url').slice(0, 16);
    this.#recipe = recipe;
    this.#host = host;
    this.#origin = { moolet: cookbook.name, recipe: name };
    this.#placedBy = cookbook.first_recipe_match_only ? { moolet: cookbook.name } : this.#origin;
    this.#trigger = compileFilter(trigger, ALERT_FIELDS);
    this.#exclusion = exclusion ? compileFilter(exclusion, ALERT_FIELDS) : undefined;
    this.#seed = compileFilter(seed_alert, ALERT_FIELDS);
    this.#closest = (recipe.cluster_by || cookbook.cluster_by) === 'closest_match';
    this.#cookSeconds = {
      first,
      extension: recipe.cook_for_extension || cookbook.cook_for_extension || 0,
      most: recipe.max_cook_for || cookbook.max_cook_for || first * 3,
    };
    this.#components = new Components(recipe);
    const similarities = components.map((component) => component.similarity);
    this.#clusters = new OpenClusters(host, this.fingerprint, this.#components, similarities);
  }

  consider(alert: Alert): void {
    if (!this.#trigger(alert) || this.#exclusion?.(alert) || this.#host.isPlaced(alert, this.#placedBy)) return;
    const combinations = this.#components.valuesOf(alert);
    const valuesKey = JSON.stringify(combinations);
    const waitedIn = this.#clusters.waitedInBy(alert.alert_id);
    if (waitedIn[0]?.waiting.some((member) => member.alertId === alert.alert_id && member.valuesKey === valuesKey)) {
      for (const cluster of waitedIn) this.#ripen(cluster);
      return;
    }
    for (const cluster of waitedIn) this.#withdraw(alert, cluster);
    for (const values of combinations) this.#place(alert, values, valuesKey);
  }

  stop(): void {
    this.#clusters.stop();
  }

  #withdraw(alert: Alert, cluster: Cluster): void {
    const others = cluster.waiting.filter((member) => member.alertId !== alert.alert_id);
    if (others.length > 0) this.#clusters.setWaiting(cluster, others);
    else this.#clusters.end(cluster);
  }

  #place(alert: Alert, values: string[], valuesKey: string): void {
    const match = this.#bestMatch(values);
    if (!match && (alert.severity === Severity.Clear || !this.#seed(alert))) return;
    const cluster = match?.item ?? this.#start(alert, values);
    if (this.#clusters.waitedInBy(alert.alert_id).includes(cluster)) return;
    const { extension, most } = this.#cookSeconds;
    if (match) this.#clusters.extend(cluster, Math.min(this.#host.now + extension, cluster.startedAt + most));

    const reason = this.#reasonFor(match);
    const situation = cluster.sitnId === null ? undefined : this.#host.activeSituation(cluster.sitnId);
    if (situation) {
      this.#host.add(situation, { alert, reason });
      return;
    }
    this.#clusters.setWaiting(
      cluster,
      [...cluster.waiting, { alertId: alert.alert_id, reason, valuesKey }].slice(-MAX_WAITING),
    );
    this.#ripen(cluster);
  }

  #bestMatch(values: string[]): Match<Cluster> | undefined {
    let best: Match<Cluster> | undefined;
    for (const match of this.#clusters.matching(values)) {
      if (this.#isSpent(match.item)) this.#clusters.end(match.item);
      else if (!this.#closest) return match;
      else if (!best || total(match.scores) > total(best.scores)) best = match;
    }
    return best;
  }

  /** Its Situation was resolved or closed, or none of its waiting alerts counts any more. */
  #isSpent(cluster: Cluster): boolean {
    if (cluster.sitnId !== null) return !this.#host.activeSituation(cluster.sitnId);
    return !cluster.waiting.some((member) => this.#freeAlert(member.alertId));
  }

  /** A waiting alert stops counting once it is closed, or another Recipe has won it. */
  #freeAlert(alertId: number): Alert | undefined {
    const alert = this.#host.openAlert(alertId);
    return alert && !this.#host.isPlaced(alert, { ...this.#placedBy, exceptRecipe: this.#recipe.name })
      ? alert
      : undefined;
  }

  #start(alert: Alert, values: string[]): Cluster {
    const { now } = this.#host;
    const times = { startedAt: now, endsAt: now + this.#cookSeconds.first };
    const empty = { waiting: [], arrivals: [], sitnId: null };
    return this.#clusters.start({ owner: this.fingerprint, values, firstAlertId: alert.alert_id, ...times, ...empty });
  }

  #reasonFor(match: Match<Cluster> | undefined): Reason {
    const scores = (match?.scores ?? []).map((score, at) => [
      this.#recipe.components[at]?.name,
      Math.round(score * 1000) / 1000,
    ]);
    return { ...this.#origin, matched_alert_id: match?.item.firstAlertId ?? null, scores: Object.fromEntries(scores) };
  }

  /** Notes an event in a cluster that is not yet a Situation, and makes it one if it now qualifies. */
  #ripen(cluster: Cluster): void {
    const threshold = Math.max(this.#recipe.alert_threshold, this.#host.alertThreshold(this.#origin));
    if (!this.#reachesRate(cluster) || cluster.waiting.length < threshold) return;
    const members = cluster.waiting.flatMap(({ alertId, reason }) => {
      const alert = this.#freeAlert(alertId);
      return alert ? [{ alert, reason }] : [];
    });
    if (members.length < threshold) return;
    cluster.sitnId = this.#host.open(this.#origin, this.#recipe.description || this.#recipe.name, members).sitn_id;
    cluster.arrivals = [];
    this.#clusters.setWaiting(cluster, []);
  }

  #reachesRate(cluster: Cluster): boolean {
    const { rate, min_sample_size, max_sample_size } = this.#recipe;
    if (rate === 0) return true;
    const { now } = this.#host;
    cluster.arrivals = [...cluster.arrivals, now].slice(-max_sample_size);
    this.#clusters.save(cluster);
    const [oldest = now] = cluster.arrivals;
    return cluster.arrivals.length >= min_sample_size && (cluster.arrivals.length - 1) * 60 >= rate * (now - oldest);
  }
}
