import { usageError } from '../common/errors.ts';

const PART = /(\d+(?:\.\d+)?)\s*(s(?:ec(?:ond)?s?)?|m(?:in(?:ute)?s?)?|h(?:(?:ou)?rs?)?|d(?:ays?)?)(?![a-z])\s*/gy;
const SECONDS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400 };

/** Seconds, from `90s`, `15m`, `1.5h` or `1h 30m`. `what` names the setting in the error. */
export function parseDuration(text: string, what: string): number {
  const written = text.trim().toLowerCase();
  const parts = [...written.matchAll(PART)];
  const seconds = parts.reduce(
    (sum, [, amount, unit = '']) => sum + Number(amount) * (SECONDS[unit.charAt(0)] ?? 0),
    0,
  );
  if (parts.map(([part]) => part).join('') === written && seconds > 0 && Number.isFinite(seconds)) {
    return Number(seconds.toFixed(6));
  }
  throw usageError(
    'bad-setting',
    `${what} must be a length of time above zero, with a unit.`,
    'Write it like 90s, 15m or 2h.',
  );
}
