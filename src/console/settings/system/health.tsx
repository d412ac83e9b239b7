import { CircleAlert, CircleCheck } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import { graze } from '../../lib/api.ts';
import { pulse } from '../../lib/feed.ts';
import { count, duration, humanized } from '../../lib/format.ts';
import { useWatch } from '../../lib/store.ts';
import { useQuery } from '../../lib/use-query.ts';
import { Badge } from '../../ui/badges.tsx';
import { Card, Facts, Page, Stat } from '../../ui/page.tsx';
import { Loaded, Notice } from '../../ui/states.tsx';
import { LastTime } from '../parts/cells.tsx';
import { REFRESH_MS } from '../parts/listing.tsx';
import { Nodes } from './nodes.tsx';
import { size } from './size.ts';

const TITLES: Record<string, string> = { servlets: 'Server', moog_farmd: 'Engine', postgres: 'Postgres', nats: 'NATS' };

interface Process {
  process_name: string;
  instance: string;
  running: boolean;
  /** In milliseconds. */
  last_heartbeat: number;
  additional_health_info?: Record<string, unknown>;
}

function titleOf({ process_name }: Process): string {
  return TITLES[process_name] ?? process_name;
}

/** A figure's name tells its unit. */
function fact([name, value]: [string, unknown]): [string, ComponentChildren] {
  const label = humanized(name.replace(/_(bytes|seconds)$/, '').replace(/^bytes$/, 'size'));
  if (typeof value !== 'number') return [label, typeof value === 'string' && value];
  return [label, name.endsWith('bytes') ? size(value) : name.endsWith('seconds') ? duration(value) : count(value)];
}

function ProcessCard({ process }: { process: Process }): VNode {
  const { running, instance, last_heartbeat, additional_health_info = {} } = process;
  const state = (
    <Badge tone={running ? 'good' : 'bad'}>
      {running ? <CircleCheck /> : <CircleAlert />} {running ? 'Running' : 'Down'}
    </Badge>
  );
  const lastSeen = !running && last_heartbeat > 0 && <LastTime seconds={last_heartbeat / 1000} />;
  return (
    <Card title={titleOf(process)} description={instance} actions={state}>
      <Facts facts={[['Last seen', lastSeen], ...Object.entries(additional_health_info).map(fact)]} />
    </Card>
  );
}

function Figures({ processes }: { processes: Process[] }): VNode {
  useWatch(pulse);
  const { events_per_second, open_alerts } = pulse.headline ?? {};
  const values = (name: string): number[] =>
    processes.map((one) => one.additional_health_info?.[name]).filter((value) => typeof value === 'number');
  const backlogs = values('backlog_messages');
  const written = (value: number | undefined): string => (value === undefined ? '—' : count(value));
  return (
    <div class="stats">
      <Stat label="Events a second" value={written(events_per_second)} />
      <Stat label="Messages waiting" value={backlogs.length > 0 ? count(Math.max(...backlogs)) : '—'} />
      <Stat label="Open alerts" value={written(open_alerts)} />
      <Stat label="Dead letters" value={<a href="/settings/dead-letters">{written(values('dead_letters')[0])}</a>} />
    </div>
  );
}

export function HealthPage(): VNode {
  const query = useQuery(() => graze<{ processes: Process[] }>('getSystemStatus'), [], REFRESH_MS);
  return (
    <Page title="System health" description="Whether Tocsin itself is well, and keeping up.">
      <Loaded query={query}>
        {({ processes }) => {
          const down = processes.filter(({ running }) => !running).map(titleOf);
          return (
            <>
              {down.length > 0 && <Notice tone="bad">Not running: {down.join(', ')}.</Notice>}
              {down.length === 0 && !query.error && <Notice tone="good">Every part is running.</Notice>}
              <Figures processes={processes} />
              <div class="two-columns stretched">
                {processes.map((process) => (
                  <ProcessCard process={process} />
                ))}
              </div>
              <Nodes />
            </>
          );
        }}
      </Loaded>
    </Page>
  );
}
