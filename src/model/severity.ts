export const Severity = { Clear: 0, Indeterminate: 1, Warning: 2, Minor: 3, Major: 4, Critical: 5 } as const;

/** Indexed by severity. */
export const SEVERITY_NAMES: readonly string[] = Object.keys(Severity);

const SYNONYMS: readonly (readonly string[])[] = [
  ['cleared', 'ok', 'up', 'normal', 'resolved', 'recovery', 'recovered', 'success', 'healthy'],
  ['unknown', 'info', 'information', 'informational', 'notice', 'debug', 'trace', 'none'],
  ['warn', 'low'],
  ['medium', 'moderate', 'average'],
  ['error', 'err', 'high', 'severe'],
  ['crit', 'fatal', 'emergency', 'emerg', 'alert', 'panic', 'disaster', 'down'],
];

const SEVERITY_BY_WORD = new Map<string, number>(
  SEVERITY_NAMES.flatMap((name, severity) =>
    [name.toLowerCase(), String(severity), ...(SYNONYMS[severity] ?? [])].map((word) => [word, severity] as const),
  ),
);

/** Reads a number from 0 to 5, a name in any case or a common synonym. */
export function readSeverity(value: unknown): number | undefined {
  if (typeof value === 'number') return Number.isInteger(value) && value >= 0 && value <= 5 ? value : undefined;
  return typeof value === 'string' ? SEVERITY_BY_WORD.get(value.trim().toLowerCase()) : undefined;
}
