import { EngineHost } from '../src/runtime/engine-host.ts';
import type { EngineReply, EngineTask } from '../src/runtime/engine-thread.ts';

let host: EngineHost | undefined;

export default function run(task: EngineTask): EngineReply {
  if (task.method === 'start') host = new EngineHost(...task.args);
  // Piscina replaces a thread that died, but the state died with it.
  if (!host) throw new Error("the engine's thread was lost");
  const result = task.method === 'start' ? undefined : Reflect.apply(host[task.method], host, task.args);
  return { result, status: host.status() };
}
