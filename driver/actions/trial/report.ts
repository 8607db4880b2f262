import { readFile, writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { z } from 'zod';
import { packagePath } from '../../common/package-path.ts';
import type { Settings } from '../../settings/settings.ts';
import { redact, shownValue } from './redact.ts';
import type { TrialStep } from './step-logs.ts';
import type { TrialResult } from './trial-options.ts';

const LOG_LINES = { failed: 300, other: 30 };
const LONGEST_LINE = 2000;

export interface ReportRequest {
  readonly result: TrialResult;
  readonly settings: Settings;
  readonly steps: readonly TrialStep[];
  /** The events, as lines. */
  readonly timeline: readonly string[];
}

/** Writes a new file of plain text for a bug report, and gives its path. */
export async function writeReport(folder: string, now: number, request: ReportRequest): Promise<string> {
  const path = resolve(folder, `emr-etl-trial-${new Date(now).toISOString().replace(/[-:]|\.\d+/g, '')}.txt`);
  const text = await redact(await reportText(request), request.settings);
  // Cut only now, since half a secret would match nothing.
  const lines = text.split('\n').map((line) => line.slice(0, LONGEST_LINE));
  await writeFile(path, `${lines.join('\n')}\n`);
  return path;
}

async function reportText({ result, settings, steps, timeline }: ReportRequest): Promise<string> {
  const manifest: unknown = JSON.parse(await readFile(packagePath('package.json'), 'utf8'));
  const { version } = z.object({ version: z.string() }).parse(manifest);
  const { error, checks } = result;
  const section = (title: string, lines: readonly string[]): string => [`== ${title}`, ...lines].join('\n');
  return [
    `emr-etl ${version}, doctor --trial, on Node ${process.version} (${process.platform} ${process.arch})`,
    section('Error', error ? [`${error.code}: ${error.message}`] : []),
    section(
      'Checks',
      checks.map(({ status, name, message }) => `${status.padEnd(8)}${name} - ${message}`),
    ),
    section('Settings', settingLines(settings)),
    section('Timeline', timeline),
    ...steps.map(({ name, state, fromWrapper, log }) =>
      section(
        `Step ${name}: ${state}; the end of ${fromWrapper ? "the wrapper's" : "EMR's"} log`,
        log
          .trimEnd()
          .split('\n')
          .slice(state === 'completed' ? -LOG_LINES.other : -LOG_LINES.failed),
      ),
    ),
  ].join('\n\n');
}

function settingLines({ emr: { tags, ...emr }, engine, serverless, spark, output, glueDatabase }: Settings): string[] {
  const plain = Object.entries({ output, glueDatabase, engine, ...emr, ...serverless, tags: Object.keys(tags) });
  return [
    ...plain.flatMap(([name, value]) => (value === undefined ? [] : `${name} = ${String(value)}`)),
    ...Object.entries(spark).map(([name, value]) => `${name} = ${shownValue(value)}`),
  ];
}
