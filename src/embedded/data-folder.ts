import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { messageOf, Refusal } from '../model/refusal.ts';

export interface DataFolder {
  path: string;
  /** Random, made once, and readable by the folder's owner alone. */
  secret(name: string): string;
  release(): void;
}

export const NATS_TOKEN_SECRET = 'nats-token';

export function secretFile(folder: string, name: string): string {
  return join(folder, 'secrets', name);
}

export function randomSecret(): string {
  return randomBytes(16).toString('hex');
}

/** An abstract socket is a lock that the kernel frees when its holder dies, however it dies. Only Linux has them. */
async function lock(path: string): Promise<() => void> {
  if (process.platform !== 'linux') return () => {};
  const { dev, ino } = statSync(path);
  const server = createServer((socket) => socket.destroy()).listen(`\0tocsin-${dev}-${ino}`);
  await once(server.unref(), 'listening').catch(() => {
    throw new Refusal(
      'conflict',
      `Another Tocsin is already using the data folder ${path}; stop it or choose another with --data.`,
    );
  });
  return () => server.close();
}

export async function openDataFolder(given: string): Promise<DataFolder> {
  const path = resolve(given);
  const secrets = join(path, 'secrets');
  try {
    mkdirSync(secrets, { recursive: true, mode: 0o700 });
    accessSync(secrets, constants.W_OK);
  } catch (error) {
    throw new Refusal('invalid', `Cannot write to the data folder ${path} (${messageOf(error)}).`);
  }
  return {
    path,
    release: await lock(path),
    secret: (name) => {
      const file = secretFile(path, name);
      if (!existsSync(file)) {
        writeFileSync(`${file}.new`, randomSecret(), { mode: 0o600, flush: true });
        renameSync(`${file}.new`, file);
      }
      return readFileSync(file, 'utf8').trim();
    },
  };
}
