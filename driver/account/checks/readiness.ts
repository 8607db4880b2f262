import { resolveRegion } from '../../common/aws';
import type { Context } from '../../common/context';
import { isS3 } from '../../common/location';
import { type LocalTool, inspectLocalTools } from '../../engines/local/install/find-spark';
import type { Settings } from '../../settings/settings';
import { type Check, type Finding, failed, ok, runCheck, warning } from './check';
import { checkInput, checkOutput, checkTrialFolder } from './storage-checks';

export function checkStorage(settings: Settings, context: Context): Promise<Check[]> {
  return Promise.all([
    runCheck('input', () => checkInput(settings, context)),
    runCheck('output', () => checkOutput(settings, context)),
  ]);
}

export async function checkAws(settings: Settings, context: Context): Promise<Check[]> {
  const aws = await import('./aws-checks');
  const credentials = await runCheck('credentials', () => aws.checkCredentials(settings, context));
  const identity = [credentials, { name: 'region', ...ok(await resolveRegion(settings.aws)) }];
  // Every other check would only say the same again.
  if (credentials.status === 'failed') return identity;
  if (!isS3(settings.output)) return [...identity, ...(await checkStorage(settings, context))];

  const { clusterId } = settings.emr;
  const { checkNewCluster } = await import('./cluster/cluster-checks');
  const { checkStack } = await import('./stack-checks');
  const { checkIdleTimeout, checkQuota } = await import('./cluster/limit-checks');
  const checks = await Promise.all([
    checkStorage(settings, context),
    clusterId ? runCheck('stack', () => checkStack(settings, context)) : checkNewCluster(settings, context),
    clusterId
      ? runCheck('cluster', () => aws.checkGivenCluster(settings, clusterId, context))
      : runCheck('release', () => aws.checkReleaseLabel(settings, context)),
    clusterId ? [] : runCheck('vCPU quota', () => checkQuota(settings, context)),
    clusterId ? [] : runCheck('idle timeout', () => checkIdleTimeout(settings, context)),
    runCheck('clusters', () => aws.checkRunningClusters(settings, context)),
    runCheck('trial', () => checkTrialFolder(settings, context)).then((it) => (it.status === 'warning' ? it : [])),
  ]);
  return [...identity, ...checks.flat()];
}

export async function checkLocalTools(areNeeded: boolean): Promise<Check[]> {
  const { java, python, spark } = await inspectLocalTools();
  const lacking = areNeeded ? failed : warning;
  const hint = 'Only `run` needs it. Install Python 3 with pip, and it fetches Java and Spark by itself.';
  const absent = python ? ok('not found; the first `run` installs it') : lacking('Not found.', hint);
  const show = (tool: LocalTool | undefined): Finding | undefined => tool && ok(`${tool.version} (${tool.path})`);
  return [
    { name: 'java', ...(show(java) ?? absent) },
    { name: 'python', ...(show(python) ?? (java && spark ? ok('not found, and not needed') : absent)) },
    { name: 'spark', ...(show(spark) ?? absent) },
  ];
}
