import type { Runtime } from '../engines/runtime.ts';
import { FORMAT } from '../lake/document.ts';
import { listRunIds, newRunId } from '../lake/layout.ts';
import { RecordFile, type RunRecord } from '../state/run-record.ts';
import type { LeasedLake } from './leased-lake.ts';

/** The record of a run that starts now, and builds nothing unless `facts` say so. It is not yet saved. */
export async function newRecord(
  { lake, lease }: Pick<LeasedLake, 'lake' | 'lease'>,
  facts: Partial<RunRecord> & Pick<RunRecord, 'engine'>,
  { settings, context }: Runtime,
): Promise<RecordFile> {
  const now = context.clock.now();
  return new RecordFile(lake, {
    format: FORMAT,
    runId: newRunId(now, (await listRunIds(lake))[0]),
    state: 'running',
    input: settings.input,
    fingerprint: '',
    driver: lease.token,
    startedAt: new Date(now).toISOString(),
    models: [],
    attempts: [],
    built: {},
    repairs: {},
    spark: {},
    vars: {},
    ...facts,
  });
}
