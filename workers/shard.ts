import type { Alert } from '../src/model/alert.ts';
import { EngineHost } from '../src/runtime/engine-host.ts';
import type { EngineReply, EngineTask } from '../src/runtime/engine-thread.ts';
import { parsePage } from '../src/store/load-shard.ts';

const loaded: Alert[][] = [];
let host: EngineHost | undefined;

export default function run(task: EngineTask): EngineReply {
  if (task.method === 'loadAlerts') return { result: loaded.push(parsePage(task.page)) };
  if (task.method === 'start') host = new EngineHost(loaded.splice(0).flat(), ...task.args);
  // Piscina replaces a thread that died, but the state died with it.
  if (!host) throw new Error("the engine's state was lost");
  try {
    const result = task.method === 'start' ? undefined : Reflect.apply(host[task.method], host, task.args);
    return { result, status: host.status() };
  } catch (error) {
    // The state may be half changed, and a flush that is already queued must not commit it.
    host = undefined;
    throw error;
  }
}
