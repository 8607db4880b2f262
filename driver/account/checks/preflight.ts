import type { Context } from '../../common/context';
import { usageError } from '../../common/errors';
import type { Settings } from '../../settings/settings';

/** The cheap checks before a cluster is asked for. Only a definite failure stops the run. */
export async function preflight(settings: Settings, context: Context, sources?: readonly string[]): Promise<void> {
  if (settings.emr.clusterId) return;
  const { checkNewCluster } = await import('./cluster/cluster-checks');
  const checks = await checkNewCluster(settings, context, sources);
  const failures = checks.filter(({ status, isOfDefault }) => status === 'failed' && !isOfDefault);
  if (failures.length > 0) {
    throw usageError(
      'preflight-failed',
      `No cluster was started. ${failures.map(({ message }) => message).join(' ')}`,
      [...new Set(failures.map(({ hint }) => hint))].join(' '),
    );
  }
  for (const { status, message, hint } of checks) {
    if (status === 'failed' || status === 'warning') context.emit({ type: 'warning', message: `${message} ${hint}` });
  }
}
