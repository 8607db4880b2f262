import { text } from 'node:stream/consumers';
import { messageOf } from '../../common/errors.ts';
import { formatBytes, formatDuration, formatNumber, formatTime, withoutRows } from '../../common/format.ts';
import { descriptionOf } from '../../lake/annotations.ts';
import { type Manifest, modelsOf, rejectSchema } from '../../lake/manifest.ts';
import type { LakeFile } from '../../lake/published-source.ts';
import { staleModels } from '../../lake/stale-models.ts';
import type { Storage } from '../../storage/storage.ts';
import { printable } from '../result.ts';

const MOST_EXAMPLES = 5;
const EXAMPLE_BYTES = 64 * 1024;
const DAY_MS = 86_400_000;

interface Example {
  readonly place: string;
  readonly reason: string;
}

function formatAge(ms: number): string {
  if (ms < 60_000) return 'just now';
  return `${ms < 2 * DAY_MS ? formatDuration(ms - (ms % 60_000)) : `${Math.floor(ms / DAY_MS)} days`} ago`;
}

export function describeTables(manifest: Manifest, now: number): object[] {
  const stale = staleModels(manifest);
  return Object.entries(manifest.tables).map(([name, table]) => ({
    name,
    rows: formatNumber(table.rows),
    files: formatNumber(table.files.length),
    size: formatBytes(table.files.reduce((sum, file) => sum + file.size, 0)),
    builtAt: formatTime(table.builtAt),
    age: formatAge(now - Date.parse(table.builtAt)),
    behind: stale.get(name)?.join(', '),
  }));
}

export function describeAudits(manifest: Manifest): { name: string; rules: string[]; warnings: string[] }[] {
  return modelsOf(manifest)
    .map(([name, model]) => {
      const audited = Object.entries(model.audited ?? {});
      const warnings = audited.flatMap(([, { warning }]) => warning?.message ?? []);
      const passed = audited.flatMap(([audit, { warning }]) => (warning ? [] : audit));
      const rules = [...new Set([...model.audits, ...passed])].filter((rule) => !model.audited?.[rule]?.warning);
      return { name, rules, warnings };
    })
    .filter(({ rules, warnings }) => rules.length + warnings.length > 0);
}

/** Of the tables whose headers describe any. */
export function describeColumns(manifest: Manifest): object[] {
  return Object.entries(manifest.tables)
    .filter(([, table]) => table.descriptions)
    .map(([name, table]) => ({
      name,
      columns: table.columns.map((column) => ({ ...column, description: descriptionOf(table, column.name) })),
    }));
}

export function describeSources(manifest: Manifest, lake: Storage): Promise<object[]> {
  const sources = Object.entries(manifest.sources).map(async ([name, { tally, rejects }]) => ({
    name,
    model: modelsOf(manifest)
      .flatMap(([model, { builtFrom }]) => (Object.hasOwn(builtFrom.sources, name) ? model : []))
      .join(', '),
    tally: Object.entries(tally).map(([label, amount]) => ({
      label,
      amount: formatNumber(amount),
      alarming: label === 'rejected' && amount > 0,
    })),
    examples: await firstRejects(rejects, lake),
  }));
  return Promise.all(sources);
}

export function countRejected(manifest: Manifest): number {
  return Object.values(manifest.sources).reduce((sum, source) => sum + source.tally.rejected, 0);
}

// The records' own text stays out of a page that is meant to be passed around.
async function firstRejects(files: readonly LakeFile[], lake: Storage): Promise<Example[]> {
  const examples: Example[] = [];
  for (const { key, size } of files.filter((file) => file.size > 0).slice(0, MOST_EXAMPLES)) {
    try {
      const lines = (await text(await lake.open(key, { start: 0, end: Math.min(size, EXAMPLE_BYTES) }))).split('\n');
      const whole = lines.slice(0, size > EXAMPLE_BYTES ? -1 : undefined).filter(Boolean);
      for (const json of whole.slice(0, MOST_EXAMPLES)) {
        const { file, entry, line, reason } = rejectSchema.parse(JSON.parse(json));
        const place = [file, entry, line && `line ${line}`].filter(Boolean).join(', ');
        examples.push({ place: printable(place), reason: printable(withoutRows(reason)) });
      }
    } catch (error) {
      examples.push({ place: key, reason: `This list of rejects cannot be read: ${messageOf(error)}` });
    }
  }
  return examples.slice(0, MOST_EXAMPLES);
}
