import { Pencil, Trash } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import { count } from '../../lib/format.ts';
import type { Query } from '../../lib/use-query.ts';
import { confirmThen } from '../../ui/dialog.tsx';
import { Menu, type MenuItem } from '../../ui/menu.tsx';
import { Card } from '../../ui/page.tsx';
import { Loaded } from '../../ui/states.tsx';
import { type Column, Table } from '../../ui/table.tsx';
import { Switch, type SwitchProps } from './controls.tsx';

export const REFRESH_MS = 5000;
const MOST_ROWS = 1000;

interface ListingProps<Row> {
  title?: string;
  description?: string;
  actions?: ComponentChildren;
  query: Query<Row[]>;
  columns: (Column<Row> | false)[];
  empty: VNode;
  /** Rows past so many are only counted. */
  most?: number;
  /** Under the table. */
  children?: ComponentChildren;
  keyOf(row: Row): string | number;
  onOpen?(row: NoInfer<Row>): void;
  /** What can be done to a row, behind a button that is named by `nameOf`, or else by the key. */
  menu?: ((row: Row) => (MenuItem | false)[]) | false;
  nameOf?(row: Row): string;
}

/** A card with a table of what a query gives. */
export function Listing<Row>({
  query,
  columns,
  empty,
  most = MOST_ROWS,
  keyOf,
  onOpen,
  menu,
  nameOf,
  children,
  ...card
}: ListingProps<Row>): VNode {
  const shown = columns.filter((column) => column !== false);
  if (menu) {
    const cell = (row: Row): VNode => <Menu title={`Actions for ${(nameOf ?? keyOf)(row)}`} items={menu(row)} />;
    shown.push({ title: '', width: '56px', right: true, cell });
  }
  const total = query.data?.length ?? 0;
  return (
    <Card {...card} flush class="listing">
      <Loaded query={query} empty={empty}>
        {(rows) => <Table columns={shown} rows={rows.slice(0, most)} keyOf={keyOf} onOpen={onOpen} />}
      </Loaded>
      {total > most && (
        <footer class="listing-foot">
          The first {count(most)} of {count(total)}
        </footer>
      )}
      {children}
    </Card>
  );
}

/** The same query, giving a part of its data. */
export function part<T, Part>({ data, error, reload }: Query<T>, pick: (data: T) => Part): Query<Part> {
  return { data: data === undefined ? undefined : pick(data), error, reload };
}

/** Rows that have been read already. */
export function known<Row>(data: Row[]): Query<Row[]> {
  return { data, error: undefined, reload: async () => undefined };
}

export function switchColumn<Row>(title: string, switchOf: (row: Row) => SwitchProps, width = '64px'): Column<Row> {
  return { title, width, right: true, cell: (row) => <Switch {...switchOf(row)} /> };
}

export function editItem(run: () => unknown): MenuItem {
  return { label: 'Edit', icon: Pencil, run };
}

/** `consequence` tells the user what they are about to lose. */
export function deleteItem(name: string, consequence: string, task: () => unknown, verb = 'Delete'): MenuItem {
  const run = (): void => confirmThen({ title: `${verb} “${name}”?`, text: consequence, verb }, task);
  return { label: verb, icon: Trash, danger: true, run };
}
