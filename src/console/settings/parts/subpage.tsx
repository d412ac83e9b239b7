import { ChevronLeft } from 'lucide-preact';
import type { VNode } from 'preact';
import { useAddress } from '../../lib/router.ts';

/** What follows /settings/<page>/ in the address. */
export function useSubpage(): string {
  return decodeURIComponent(useAddress().pathname.split('/')[3] ?? '');
}

export function BackLink({ page, children }: { page: string; children: string }): VNode {
  return (
    <a class="back-link" href={`/settings/${page}`}>
      <ChevronLeft /> {children}
    </a>
  );
}
