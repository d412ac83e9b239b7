import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { FormDialog, openDialog } from '../../ui/dialog.tsx';
import { TextField } from '../../ui/fields.tsx';
import type { JsonSchema, Values } from '../../ui/json-schema.ts';
import { SchemaForm } from '../../ui/schema-form.tsx';
import { More } from './controls.tsx';

interface Naming {
  /** As in "New transition". */
  noun: string;
  description?: string;
  /** Of the one that is edited. It cannot change. */
  name?: string;
  existing: readonly { name: string }[];
}

interface NamedProps extends Naming {
  children: ComponentChildren;
  onSubmit(name: string): unknown;
  onClose(): void;
}

/** For what is saved by a PUT under its name, where a new one must not replace another unnoticed. */
export function NamedDialog({ noun, description, name, existing, children, onSubmit, onClose }: NamedProps): VNode {
  const [typed, setTyped] = useState('');

  function submit(): unknown {
    if (name) return onSubmit(name);
    if (!typed.trim()) throw new Error('It needs a name');
    if (existing.some((other) => other.name === typed.trim())) throw new Error(`The name "${typed.trim()}" is taken`);
    return onSubmit(typed.trim());
  }

  return (
    <FormDialog title={name ?? `New ${noun}`} wide onSubmit={submit} onClose={onClose}>
      {description && <p class="muted">{description}</p>}
      {!name && <TextField label="Name" required value={typed} onChange={setTyped} />}
      {children}
    </FormDialog>
  );
}

interface SchemaEditing extends Naming {
  schema: JsonSchema;
  values?: Values;
  labels?: Record<string, string>;
  /** The properties to put under "More settings". */
  folded?: string[];
  save(name: string, values: Values): unknown;
}

function SchemaDialog({
  schema,
  values = {},
  labels,
  folded = [],
  save,
  ...dialog
}: SchemaEditing & { onClose(): void }): VNode {
  const [value, onChange] = useState(values);
  const form = { schema, labels, value, onChange };
  return (
    <NamedDialog {...dialog} onSubmit={(name) => save(name, value)}>
      <SchemaForm {...form} omit={['name', ...folded]} />
      {folded.length > 0 && (
        <More>
          <SchemaForm {...form} only={folded} />
        </More>
      )}
    </NamedDialog>
  );
}

export function editBySchema(editing: SchemaEditing): void {
  openDialog((close) => <SchemaDialog {...editing} onClose={close} />);
}
