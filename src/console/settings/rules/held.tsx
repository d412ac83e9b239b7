import { Hourglass } from 'lucide-preact';
import type { VNode } from 'preact';
import { api } from '../../lib/api.ts';
import { Badge, SeverityLabel } from '../../ui/badges.tsx';
import { Empty } from '../../ui/states.tsx';
import { Due, LastTime, Named } from '../parts/cells.tsx';
import { Listing } from '../parts/listing.tsx';
import { usePages } from '../parts/paging.tsx';

interface HeldAlert {
  alert_id: number;
  source: string;
  description: string;
  severity: number;
  action_state: string;
  since: number;
  expires_at: number;
}

export function HeldAlerts(): VNode {
  const { rows, pager } = usePages(
    async (after, limit) => ({ items: await api.get<HeldAlert[]>('/api/v1/held-alerts', { after, limit }) }),
    (alert) => alert.alert_id,
  );
  return (
    <Listing
      query={rows}
      keyOf={({ alert_id }) => alert_id}
      empty={<Empty icon={Hourglass} title="No alert is in an action state" />}
      columns={[
        { title: 'Severity', width: '130px', cell: (row) => <SeverityLabel severity={row.severity} /> },
        { title: 'Alert', cell: (row) => <Named name={row.source || `#${row.alert_id}`} note={row.description} /> },
        { title: 'State', cell: (row) => <Badge>{row.action_state}</Badge> },
        { title: 'Since', right: true, cell: (row) => <LastTime seconds={row.since} /> },
        { title: 'Time is up', right: true, cell: (row) => <Due seconds={row.expires_at} /> },
      ]}
    >
      {pager}
    </Listing>
  );
}
