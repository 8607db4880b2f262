import { readLogFiles } from '../../remote/log-files.ts';
import { PASSED } from '../../runner-program.ts';
import type { Step } from '../../step-runner.ts';
import type { ServerlessRun } from '../serverless-run.ts';
import { logLocation } from './job-request.ts';

/** The log that the entry point left, or else what EMR itself has on the job. */
export async function readJobLog(run: ServerlessRun, step: Step): Promise<string | undefined> {
  const { id, applicationId, end } = run.state().jobs[step.name] ?? {};
  const left = (await run.lake.read(step.log))?.text ?? '';
  const toldOfItsFailure = left.trim() !== '' && !left.endsWith(PASSED);
  if (toldOfItsFailure || (left && end?.state !== 'failed')) return left;
  if (!id) return undefined;

  const folder = `${logLocation(run)}/applications/${applicationId}/jobs/${id}/SPARK_DRIVER`;
  const uploaded = await readLogFiles(run.open, folder, ['stderr.gz', 'stdout.gz']);
  if (!end || end.state === 'completed') return uploaded || undefined;
  const lastWords = end.timedOut
    ? 'emr-etl: the step ran past STEP_TIMEOUT'
    : `emr-etl: EMR Serverless ended job ${id}: ${end.details?.replace(/\s+/g, ' ').trim() || end.state}`;
  const whereElse = `If Spark started, EMR uploads its logs to ${folder}/; \`emr-etl logs\` then shows them.`;
  return `${uploaded || whereElse}\n${lastWords}`;
}
