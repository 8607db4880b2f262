import { type Result, jsonLines } from '../../analysis/result.ts';
import { count } from '../../common/format.ts';
import type { Outcome } from '../command.ts';
import { alignedRows, showResult } from './show-result.ts';

export async function shownOutcome(
  result: Result,
  json: boolean,
  watching: boolean,
  signal: AbortSignal,
): Promise<Outcome> {
  if (json && !watching) return showResult(result, 'json', signal);
  if (json)
    return { text: '', json: () => Array.from(jsonLines(result), (line) => line.trim()).join(''), holdsRows: true };
  const rows = count(result.rowCount, 'row');
  const footer = result.truncated ? `The first ${rows}. --limit prints more.` : rows;
  return { text: `${alignedRows(result.columns, [...result.rows()])}\n\n${footer}`, json: {}, holdsRows: true };
}
