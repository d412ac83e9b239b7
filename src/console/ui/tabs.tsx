import type { VNode } from 'preact';
import { count } from '../lib/format.ts';

interface Tab<T> {
  value: T;
  label: string;
  count?: number;
  /** Why it cannot be chosen. */
  disabled?: string;
}

interface TabsProps<T> {
  label: string;
  tabs: readonly Tab<T>[];
  value: T | undefined;
  onChange(value: NoInfer<T>): void;
  /** Small, for a choice within a toolbar. */
  segmented?: boolean;
}

export function Tabs<T extends string | number>({ label, tabs, value, onChange, segmented }: TabsProps<T>): VNode {
  return (
    <div class={segmented ? 'segmented' : 'tabs'} role="tablist" aria-label={label}>
      {tabs.map((tab) => (
        <button
          key={tab.value}
          type="button"
          role="tab"
          aria-selected={tab.value === value}
          disabled={Boolean(tab.disabled)}
          title={tab.disabled}
          onClick={() => onChange(tab.value)}
        >
          {tab.label}
          {Boolean(tab.count) && <span class="count">{count(tab.count ?? 0)}</span>}
        </button>
      ))}
    </div>
  );
}
