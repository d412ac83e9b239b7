import { type Bag, bagOf } from '../../analysis/similarity.ts';
import { ALERT_FIELDS, fieldReader, resolveField } from '../../filter/fields.ts';
import type { Alert } from '../../model/alert.ts';
import { asText } from '../../model/json.ts';
import type { Component, Recipe } from './settings.ts';

const COMPARED_CHARS = 1024;
/** List components multiply, and each combination may be a cluster. */
const MAX_COMBINATIONS = 100;
/** V1 compares whole strings by their pairs of characters. */
const V1_SHINGLE_SIZE = 2;

function textReader(component: Component): (alert: Alert) => string[] {
  const { name, case_sensitive, treat_as } = component;
  const read = fieldReader(
    resolveField(name, ALERT_FIELDS) ?? { path: ['custom_info', ...name.split('.')], kind: 'json' },
  );
  const isList = treat_as?.toLowerCase() === 'list';
  return (alert) => {
    const value = read(alert);
    const items = Array.isArray(value) && (isList || value.length === 0) ? value : [value];
    const texts = items.map((item) => asText(item).slice(0, COMPARED_CHARS));
    return texts.length === 0 ? [''] : [...new Set(case_sensitive ? texts : texts.map((text) => text.toLowerCase()))];
  };
}

/** What a Recipe compares alerts by. */
export class Components {
  readonly #readers: ((alert: Alert) => string[])[];
  readonly #shingleSizes: number[];
  readonly #constrains: boolean;

  constructor({ components, version }: Recipe) {
    this.#readers = components.map(textReader);
    this.#shingleSizes = components.map(({ shingle_size }) =>
      version === 'V1' && shingle_size <= 0 ? V1_SHINGLE_SIZE : shingle_size,
    );
    this.#constrains = components.some(({ similarity }) => similarity > 0);
  }

  /** A text for each component, once for each combination of list items. An alert that has none of them has none. */
  valuesOf(alert: Alert): string[][] {
    let combinations: string[][] = [[]];
    for (const read of this.#readers) {
      const texts = read(alert).slice(0, MAX_COMBINATIONS);
      combinations = combinations
        .flatMap((values) => texts.map((text) => [...values, text]))
        .slice(0, MAX_COMBINATIONS);
    }
    return combinations.filter((values) => !this.#constrains || values.some((text) => text !== ''));
  }

  bagsOf(values: readonly string[]): Bag[] {
    return values.map((text, component) => bagOf(text, this.#shingleSizes[component] as number));
  }
}
