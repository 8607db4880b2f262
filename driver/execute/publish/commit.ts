import { EtlError, errorReport } from '../../common/errors.ts';
import type { Runtime } from '../../engines/runtime.ts';
import { applyJournal } from '../../lake/apply-journal.ts';
import { LAKE_FORMAT } from '../../lake/document.ts';
import { type Journal, writeJournal } from '../../lake/journal.ts';
import type { Manifest } from '../../lake/manifest.ts';
import { purge } from '../../lake/purge.ts';
import type { RecordFile, RunRecord } from '../../state/run-record.ts';
import { type LeasedLake, cancelRun, cleanUp, markPublished } from '../leased-lake.ts';
import { newRecord } from '../new-record.ts';

/**
 * Publishes a manifest with no Spark, as a run of its own. `complete` is given a journal that touches no file. It ends any
 * unfinished run, whose plan it would outdate.
 */
export async function commitWithoutSpark(
  leased: LeasedLake,
  manifest: Manifest,
  action: NonNullable<RunRecord['action']>,
  runtime: Runtime,
  complete: (journal: Journal) => Promise<Journal>,
): Promise<LeasedLake & { manifest: Manifest }> {
  const { lake, latest } = leased;
  const engine = latest?.current.engine ?? runtime.engines.find(({ remote }) => !remote)?.name ?? '';
  const record = await newRecord(leased, { engine, action, publishing: true }, runtime);
  const { runId, startedAt } = record.current;
  const restated = { ...manifest, runId, publishedAt: startedAt, iceberg: undefined };
  const journal = await complete({ format: LAKE_FORMAT, moves: [], removals: [], manifest: restated });
  if (latest?.current.state === 'running') {
    const message = `Run ${latest.current.runId} ends unfinished, since the lake that it was planned for is changing.`;
    runtime.context.emit({ type: 'note', message });
    await cancelRun(leased, latest, { code: 'superseded', message }, runtime);
  }
  if (latest && latest.current.state !== 'published') await cleanUp(lake, latest.current, [], runtime);
  // The latest record is how later commands know of a cluster that is still up.
  await record.save({ engineState: latest?.current.engineState, input: journal.manifest.input });
  await publish(leased, record, journal, runtime);
  return { ...leased, manifest: journal.manifest, latest: record, justPublished: true };
}

/** From here on there is no way back, so what it throws says that the publish is unfinished. */
export async function publish(
  leased: LeasedLake,
  record: RecordFile,
  journal: Journal,
  runtime: Runtime,
): Promise<void> {
  try {
    await writeJournal(leased.lake, journal, leased.manifest !== undefined);
    await applyJournal(leased.lake, journal, leased.publisher);
    await markPublished(leased.lake, record, runtime);
    await purge(leased.lake, journal.manifest);
  } catch (error) {
    const { code, message, hint = '' } = errorReport(error);
    throw new EtlError(code, `Publishing is unfinished: ${message}`, {
      hint: `${hint} The next run or \`emr-etl attach\` finishes it.`.trim(),
      kind: error instanceof EtlError && error.kind === 'detached' ? 'detached' : 'failure',
      cause: error,
    });
  }
}
