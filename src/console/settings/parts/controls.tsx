import { ArrowDown, ArrowUp, ChevronRight, Plus, Search } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Badge } from '../../ui/badges.tsx';
import { Button } from '../../ui/button.tsx';
import { attempt } from '../../ui/toast.tsx';

export interface SwitchProps {
  label: string;
  value: boolean;
  /** Then it only says which way it stands. */
  readOnly?: boolean;
  onChange(value: boolean): unknown;
}

/** Takes effect at once, unlike a check box in a form. */
export function Switch({ label, value, readOnly, onChange }: SwitchProps): VNode {
  const [isBusy, setBusy] = useState(false);

  async function flip(): Promise<void> {
    if (isBusy) return;
    setBusy(true);
    await attempt(() => onChange(!value));
    setBusy(false);
  }

  if (readOnly) return <Badge tone={value ? 'good' : 'neutral'}>{value ? 'On' : 'Off'}</Badge>;
  return (
    <button
      type="button"
      class="toggle"
      role="switch"
      aria-label={label}
      aria-checked={value}
      aria-busy={isBusy}
      onClick={flip}
    />
  );
}

/** For a card's heading, or within a form. */
export function AddButton({ children, onClick }: { children: string; onClick(): unknown }): VNode {
  return (
    <Button small icon={Plus} onClick={onClick}>
      {children}
    </Button>
  );
}

/** A page's main action. */
export function NewButton({ children, onClick }: { children: string; onClick(): unknown }): VNode {
  return (
    <Button kind="primary" icon={Plus} onClick={onClick}>
      {children}
    </Button>
  );
}

export function SearchInput({
  label,
  value,
  onChange,
}: {
  label: string;
  value: string;
  onChange(text: string): void;
}): VNode {
  return (
    <label class="input find">
      <Search />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        value={value}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
    </label>
  );
}

export function mentions(wanted: string, ...texts: (string | null | undefined)[]): boolean {
  return texts.join('\n').toLowerCase().includes(wanted.trim().toLowerCase());
}

interface OrderProps {
  name: string;
  at: number;
  length: number;
  onMove(step: 1 | -1): unknown;
}

export function OrderButtons({ name, at, length, onMove }: OrderProps): VNode {
  return (
    <span class="order">
      <Button
        kind="quiet"
        small
        icon={ArrowUp}
        title={`Move ${name} up`}
        disabled={at === 0}
        onClick={() => onMove(-1)}
      />
      <Button
        kind="quiet"
        small
        icon={ArrowDown}
        title={`Move ${name} down`}
        disabled={at === length - 1}
        onClick={() => onMove(1)}
      />
    </span>
  );
}

/** What is seldom needed, folded away. */
export function More({ title = 'More settings', children }: { title?: string; children: ComponentChildren }): VNode {
  // A browser cannot point at a faulty field while it is hidden.
  const unfold = (event: Event): void => (event.currentTarget as HTMLElement).setAttribute('open', '');
  return (
    <details class="more" onInvalidCapture={unfold}>
      <summary>
        <ChevronRight /> {title}
      </summary>
      <div class="form-fields">{children}</div>
    </details>
  );
}
