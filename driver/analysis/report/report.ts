import { readFile } from 'node:fs/promises';
import Handlebars from 'handlebars/dist/cjs/handlebars.js';
import { formatNumber, formatTime } from '../../common/format.ts';
import { packagePath } from '../../common/package-path.ts';
import type { Runtime } from '../../engines/runtime.ts';
import type { Storage } from '../../storage/storage.ts';
import type { CacheOptions } from '../file-cache.ts';
import { readLake } from '../read-lake.ts';
import { type Answer, answerSavedQueries } from './answers.ts';
import { countRejected, describeAudits, describeColumns, describeSources, describeTables } from './lake-health.ts';
import { describeLastRun } from './last-run.ts';
import { layOutModels } from './model-graph.ts';

export interface Report {
  /** One page, with no script and nothing to fetch. */
  readonly html: string;
  readonly answers: readonly Answer[];
}

export function buildReport(lake: Storage, runtime: Runtime, cache: CacheOptions): Promise<Report> {
  const { settings, context } = runtime;
  return readLake(lake, context, cache, async ({ manifest, database }) => {
    const answers = await answerSavedQueries(settings.pipeline, database, context);
    const now = context.clock.now();
    const tables = Object.values(manifest.tables);
    const audits = describeAudits(manifest);
    const warned = audits.flatMap(({ warnings }) => warnings).length;
    const rejected = countRejected(manifest);
    const page = Handlebars.compile(await template('report.html.hbs'));
    const html = page({
      style: await template('report.css'),
      location: lake.location,
      publishedAt: formatTime(manifest.publishedAt),
      writtenAt: formatTime(now),
      totals: [
        { label: 'Tables', amount: formatNumber(tables.length) },
        { label: 'Rows', amount: formatNumber(tables.reduce((sum, table) => sum + table.rows, 0)) },
        { label: 'Audits passed', amount: formatNumber(audits.flatMap(({ rules }) => rules).length) },
        ...(warned > 0 ? [{ label: 'Audits that warn', amount: formatNumber(warned), alarming: true }] : []),
        { label: 'Rejected in last build', amount: formatNumber(rejected), alarming: rejected > 0 },
      ],
      charts: answers.filter(({ drawing }) => drawing),
      listings: answers.filter(({ drawing }) => !drawing),
      tables: describeTables(manifest, now),
      audits,
      warned,
      described: describeColumns(manifest),
      sources: await describeSources(manifest, lake),
      graph: layOutModels(manifest),
      run: await describeLastRun(lake, now, runtime),
    });
    return { html, answers };
  });
}

function template(name: string): Promise<string> {
  return readFile(packagePath('templates', name), 'utf8');
}
