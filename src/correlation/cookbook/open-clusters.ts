import type { Records } from '../../model/durable.ts';
import type { Reason } from '../../model/situation.ts';
import type { CorrelationHost } from '../correlator.ts';
import { ClusterIndex, type Match } from './cluster-index.ts';
import type { Components } from './components.ts';

export interface WaitingAlert {
  alertId: number;
  reason: Reason;
  /** Its components' values when it came, to notice when they change. */
  valuesKey: string;
}

export interface Cluster {
  /** The fingerprint of the Cookbook and Recipe that it belongs to. */
  owner: string;
  /** Rises with each new cluster. */
  number: number;
  /** Of the alert that started it. Later alerts are compared with these. */
  values: string[];
  firstAlertId: number;
  startedAt: number;
  endsAt: number;
  /** Its members, until it becomes a Situation. */
  waiting: WaitingAlert[];
  /** The times of its latest events, while a rate is awaited. */
  arrivals: number[];
  sitnId: number | null;
}

export const CLUSTER_RECORDS = 'cookbook cluster';

const NONE: readonly Cluster[] = [];

/** One Recipe's clusters: stored, indexed, and ended on time. */
export class OpenClusters {
  readonly #host: CorrelationHost;
  readonly #records: Records<Cluster>;
  readonly #components: Components;
  readonly #index: ClusterIndex<Cluster>;
  readonly #all = new Set<Cluster>();
  readonly #byWaitingAlert = new Map<number, readonly Cluster[]>();

  constructor(host: CorrelationHost, owner: string, components: Components, similarities: number[]) {
    this.#host = host;
    this.#records = host.records(CLUSTER_RECORDS);
    this.#components = components;
    this.#index = new ClusterIndex(similarities);
    const saved = [...this.#records.entries()]
      .map(([, cluster]) => cluster)
      .filter((cluster) => cluster.owner === owner);
    for (const cluster of saved) this.#hold(cluster);
  }

  /** Oldest first. */
  matching(values: readonly string[]): Match<Cluster>[] {
    return this.#index.find(this.#components.bagsOf(values)).sort((a, b) => a.item.number - b.item.number);
  }

  /** Oldest first. */
  waitedInBy(alertId: number): readonly Cluster[] {
    return this.#byWaitingAlert.get(alertId) ?? NONE;
  }

  start(draft: Omit<Cluster, 'number'>): Cluster {
    const counters = this.#host.records<number>('counter');
    const cluster = { ...draft, number: (counters.get(CLUSTER_RECORDS) ?? 0) + 1 };
    counters.set(CLUSTER_RECORDS, cluster.number);
    this.#hold(cluster);
    this.save(cluster);
    return cluster;
  }

  save(cluster: Cluster): void {
    this.#records.set(String(cluster.number), cluster);
  }

  setWaiting(cluster: Cluster, waiting: WaitingAlert[]): void {
    this.#unlist(cluster);
    cluster.waiting = waiting;
    this.#list(cluster);
    this.save(cluster);
  }

  extend(cluster: Cluster, endsAt: number): void {
    if (endsAt <= cluster.endsAt) return;
    cluster.endsAt = endsAt;
    this.#endOnTime(cluster);
    this.save(cluster);
  }

  end(cluster: Cluster): void {
    this.#unlist(cluster);
    this.#all.delete(cluster);
    this.#index.delete(cluster);
    this.#host.timers.cancel(`cluster ${cluster.number}`);
    this.#records.delete(String(cluster.number));
  }

  stop(): void {
    for (const cluster of this.#all) this.#host.timers.cancel(`cluster ${cluster.number}`);
  }

  #hold(cluster: Cluster): void {
    this.#all.add(cluster);
    this.#index.add(cluster, this.#components.bagsOf(cluster.values));
    this.#list(cluster);
    this.#endOnTime(cluster);
  }

  #endOnTime(cluster: Cluster): void {
    this.#host.timers.set(`cluster ${cluster.number}`, cluster.endsAt, () => this.end(cluster));
  }

  #list(cluster: Cluster): void {
    for (const { alertId } of cluster.waiting) {
      this.#byWaitingAlert.set(
        alertId,
        [...this.waitedInBy(alertId), cluster].sort((a, b) => a.number - b.number),
      );
    }
  }

  #unlist(cluster: Cluster): void {
    for (const { alertId } of cluster.waiting) {
      const others = this.waitedInBy(alertId).filter((other) => other !== cluster);
      if (others.length > 0) this.#byWaitingAlert.set(alertId, others);
      else this.#byWaitingAlert.delete(alertId);
    }
  }
}
