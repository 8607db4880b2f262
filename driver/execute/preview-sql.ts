import { joinLocation } from '../common/location.ts';
import { workFolder } from '../lake/layout.ts';
import { needsSpark } from '../plan/plan.ts';
import type { LoadJob } from '../script/job.ts';
import { renderStep } from '../script/render-step.ts';
import { renderTemplate } from '../script/templates.ts';
import { prepareInput } from '../sources/load/prepare-input.ts';
import { carriesOf } from './attempts/carries.ts';
import { loadsFor, plannedLoad, stepRequest } from './attempts/prepare-attempt.ts';
import type { Execution } from './execution.ts';

/** The scripts of a plan, as one step would run them. A step for each table has the same ones, in folders of its own. */
export async function previewSql(
  run: Pick<Execution, 'lake' | 'plan' | 'manifest' | 'engine' | 'runtime'>,
): Promise<string> {
  const { lake, plan, manifest, engine } = run;
  const { settings, open, context } = run.runtime;
  if (!needsSpark(plan)) return '-- Nothing would be built. With --full-refresh, this shows every script.\n';
  const folder = `${workFolder('RUN-ID')}/all.1`;
  const state = { location: lake.location, manifest, plan };
  const loads: LoadJob[] = [];
  for (const load of loadsFor(plan, plan)) {
    const input = await prepareInput({ ...load, lake, folder, remote: engine.remote, dryRun: true, open, context });
    loads.push(plannedLoad(load, input, state, {}));
  }
  const request = stepRequest({ ...plan, carries: carriesOf(state) }, loads, state, engine, {
    cores: engine.cores,
    spark: settings.spark,
  });
  const { document, scripts } = renderStep(request, joinLocation(lake.location, folder), lake.location);
  return [
    `-- Every script has these settings.\n${renderTemplate('settings', { properties: document.settings })}`,
    ...[...scripts].map(([name, sql]) => `-- ${name}.sql\n${sql.trimEnd()}\n`),
  ].join('\n');
}
