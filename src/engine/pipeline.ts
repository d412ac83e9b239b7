import { Analyzer } from '../analysis/analyzer.ts';
import { EntropyModel } from '../analysis/entropy-model.ts';
import { EntropyThresholds } from '../analysis/thresholds.ts';
import { Cookbooks } from '../correlation/cookbook/cookbooks.ts';
import type { Correlator } from '../correlation/correlator.ts';
import type { Alert } from '../model/alert.ts';
import type { Event } from '../model/event.ts';
import { buildAlert } from './alert-builder.ts';
import { Clustering } from './clustering.ts';
import type { State } from './state.ts';

/** The stages that an event passes, in order. It is built anew whenever the configuration changes. */
export class Pipeline {
  readonly #state: State;
  readonly #analyzer: Analyzer;
  readonly #thresholds: EntropyThresholds;
  readonly #correlators: Correlator[];

  constructor(state: State) {
    const { configuration } = state;
    const entropyModel = state.learned('entropy', (saved) => new EntropyModel(saved));
    const clustering = new Clustering(state);
    this.#state = state;
    this.#analyzer = new Analyzer(configuration.analyzer, entropyModel);
    this.#thresholds = new EntropyThresholds(configuration.entropy_thresholds, entropyModel);
    this.#correlators = [new Cookbooks(configuration, clustering, this.#thresholds)];
  }

  process(event: Event): Alert {
    const state = this.#state;

    // Alert Analyzer: tokens, and from them how surprising the event is.
    const entropy = this.#analyzer.score(event);

    // Alert Builder: deduplication. The Situations that already hold the alert follow it.
    const arrival = buildAlert(state, event, entropy);
    const { alert } = arrival;
    this.#thresholds.observe(alert);
    state.situations.alertChanged(alert, arrival.previousSeverity, alert.int_last_event_time);

    // Clustering. Situations open, grow and merge as the Moolets report to `Clustering`.
    for (const correlator of this.#correlators) correlator.consider(alert, arrival);
    return alert;
  }

  stop(): void {
    for (const correlator of this.#correlators) correlator.stop();
  }
}
