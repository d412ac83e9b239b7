import { readFileSync } from 'node:fs';

export function percentile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))] ?? Number.NaN;
}

/** The median, with the least and the greatest. */
export function spread(values: readonly number[], digits = 0): string {
  const [least, median, greatest] = [0, 0.5, 1].map((share) =>
    percentile(values, share).toLocaleString('en', { maximumFractionDigits: digits }),
  );
  return `${median} (${least} to ${greatest})`;
}

/** Proportional set size, which counts Postgres's shared memory once. Where that may not be read, resident size. */
function memoryKb(pid: number): number {
  const read = (path: string): string => {
    try {
      return readFileSync(`/proc/${pid}/${path}`, 'utf8');
    } catch {
      return '';
    }
  };
  const own = Number(
    (/^Pss:\s+(\d+)/m.exec(read('smaps_rollup')) ?? /^VmRSS:\s+(\d+)/m.exec(read('status')))?.[1] ?? 0,
  );
  const children = read(`task/${pid}/children`).split(' ').filter(Boolean);
  return children.reduce((sum, child) => sum + memoryKb(Number(child)), own);
}

/** Samples a process and all its descendants. The function returned ends that, and gives the peak in MB. */
export function watchMemory(pid: number): () => number {
  let peakKb = 0;
  const sample = (): void => {
    peakKb = Math.max(peakKb, memoryKb(pid));
  };
  const timer = setInterval(sample, 1000);
  return () => {
    clearInterval(timer);
    sample();
    return peakKb / 1024;
  };
}
