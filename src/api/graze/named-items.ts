import { Refusal } from '../../model/refusal.ts';

interface Named {
  name: string;
}

export function requireNamed<T extends Named>(items: readonly T[], name: string, noun: string): T {
  const item = items.find((candidate) => candidate.name === name);
  if (!item) throw new Refusal('not_found', `There is no ${noun} named "${name}"`);
  return item;
}

export function withChanged<T extends Named>(items: readonly T[], changes: Named & Partial<T>, noun: string): T[] {
  const changed = requireNamed(items, changes.name, noun);
  return items.map((item) => (item === changed ? { ...item, ...changes } : item));
}

export function without<T extends Named>(items: readonly T[], name: string, noun: string): T[] {
  const deleted = requireNamed(items, name, noun);
  return items.filter((item) => item !== deleted);
}
