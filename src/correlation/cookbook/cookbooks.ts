import type { EntropyThresholds } from '../../analysis/thresholds.ts';
import type { Alert, Arrival } from '../../model/alert.ts';
import { Severity } from '../../model/severity.ts';
import { Status } from '../../model/status.ts';
import type { CorrelationHost, Correlator } from '../correlator.ts';
import { CLUSTER_RECORDS, type Cluster } from './open-clusters.ts';
import type { Cookbook, Recipe } from './settings.ts';
import { ValueRecipe } from './value-recipe.ts';

interface RunningCookbook {
  settings: Cookbook;
  origin: { moolet: string };
  isSurprising: (alert: Alert) => boolean;
  recipes: ValueRecipe[];
}

/** The operator has dealt with it: it stayed resolved, or it is the recovery of a resolved or closed Situation. */
function isOldNews(alert: Alert): boolean {
  if (alert.state === Status.Resolved) return true;
  return alert.severity === Severity.Clear && alert.sitn_list.length > alert.active_sitn_list.length;
}

/** Clusters alerts by the similarity of their fields, for every Cookbook that is on. */
export class Cookbooks implements Correlator {
  readonly #host: CorrelationHost;
  readonly #running: RunningCookbook[];

  constructor(
    { cookbooks, recipes }: { cookbooks: Cookbook[]; recipes: Recipe[] },
    host: CorrelationHost,
    thresholds: EntropyThresholds,
  ) {
    this.#host = host;
    this.#running = cookbooks
      .filter((cookbook) => cookbook.run_on_startup && cookbook.process_output_of.length > 0)
      .map((settings) => ({
        settings,
        origin: { moolet: settings.name },
        isSurprising: thresholds.gate(settings),
        recipes: [...new Set(settings.recipes)]
          .flatMap((name) => recipes.find((recipe) => recipe.name === name) ?? [])
          .map((recipe) => new ValueRecipe(settings, recipe, host)),
      }));
    this.#dropOrphans();
  }

  consider(alert: Alert, arrival: Arrival): void {
    if (arrival.late || isOldNews(alert)) return;
    for (const { settings, origin, isSurprising, recipes } of this.#running) {
      if (settings.scale_by_severity && alert.severity === Severity.Clear) continue;
      if (settings.first_recipe_match_only && this.#host.isPlaced(alert, origin)) continue;
      if (isSurprising(alert)) for (const recipe of recipes) recipe.consider(alert);
    }
  }

  stop(): void {
    for (const { recipes } of this.#running) for (const recipe of recipes) recipe.stop();
  }

  /** The clusters of Recipes that were changed, deleted or turned off. Their Situations stay. */
  #dropOrphans(): void {
    const owners = new Set(this.#running.flatMap(({ recipes }) => recipes.map((recipe) => recipe.fingerprint)));
    const clusters = this.#host.records<Cluster>(CLUSTER_RECORDS);
    for (const [key, cluster] of clusters.entries()) if (!owners.has(cluster.owner)) clusters.delete(key);
  }
}
