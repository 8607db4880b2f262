import { readFile } from 'node:fs/promises';
import { parseDocument } from 'yaml';
import { resolveRegion } from '../common/aws/client-config.ts';
import { isS3, portableLocation } from '../common/location.ts';
import { packagePath } from '../common/package-path.ts';
import { JOB_TAG } from '../account/tags.ts';
import { ACCOUNTS } from '../engines/accounts.ts';
import { spellValue } from '../settings/config-file/update-config.ts';
import { ENV_PREFIX, SPARK_VARIABLE } from '../settings/environment-layer.ts';
import { EMR_KEYS } from '../settings/keys.ts';
import type { Settings } from '../settings/settings.ts';

/** A GitHub Actions workflow that carries these settings, and no credential. */
export async function renderWorkflow(settings: Settings, folder: string, roleArn?: string): Promise<string> {
  const workflow = parseDocument(await readFile(packagePath('templates', 'workflow.yml'), 'utf8'));
  const set = (name: string, value: string): void => workflow.setIn(['env', name], value);
  if (roleArn) set('AWS_ROLE_ARN', literal(roleArn));
  // If setup has not yet given these, the workflow takes them from the repository's variables.
  const needed = ['INPUT_DATA', 'OUTPUT_DATA', ...ACCOUNTS[settings.engine].workflowKeys];
  for (const [key, value] of Object.entries(await settingsByKey(settings, folder))) {
    const isDefault = value === EMR_KEYS.find(({ name }) => name === key)?.default;
    if (value && !isDefault) set(ENV_PREFIX + key, literal(value));
    else if (needed.includes(key)) set(ENV_PREFIX + key, `\${{ vars.${ENV_PREFIX}${key} }}`);
  }
  const tags = Object.entries(settings.emr.tags).filter(([name]) => name !== JOB_TAG);
  const jobTag = `${JOB_TAG}=\${{ github.run_id }}-\${{ github.run_attempt }}`;
  set(`${ENV_PREFIX}TAGS`, [...tags.map((tag) => literal(tag.join('='))), jobTag].join(','));
  const properties = Object.entries(settings.spark).map(([name, value]) => `${name}=${spellValue(name, value)}\n`);
  if (properties.length > 0) set(SPARK_VARIABLE, literal(properties.join('')));
  return workflow.toString({ lineWidth: 0 });
}

async function settingsByKey(settings: Settings, folder: string): Promise<Record<string, string | undefined>> {
  const { emr, serverless, input, output } = settings;
  const duration = (seconds: number): string =>
    seconds % 3600 === 0 ? `${seconds / 3600}h` : seconds % 60 === 0 ? `${seconds / 60}m` : `${seconds}s`;
  return {
    AWS_DEFAULT_REGION: await resolveRegion(settings.aws),
    INPUT_DATA: input && portableLocation(input, folder),
    OUTPUT_DATA: isS3(output) ? output : undefined,
    GLUE_DATABASE: settings.glueDatabase,
    TABLE_FORMAT: settings.tableFormat,
    RETENTION: settings.retentionSeconds === undefined ? undefined : duration(settings.retentionSeconds),
    ENGINE: settings.engine,
    RELEASE_LABEL: emr.releaseLabel,
    INSTANCE_TYPE: emr.instanceTypes.join(','),
    INSTANCE_COUNT: String(emr.instanceCount),
    SPOT: String(emr.spot),
    SPOT_TIMEOUT: emr.spotTimeoutSeconds === undefined ? undefined : duration(emr.spotTimeoutSeconds),
    MAX_INSTANCES: emr.maxInstances?.toString(),
    INSTANCE_PRICE: emr.instancePrice?.toString(),
    IDLE_TIMEOUT: duration(emr.idleTimeoutSeconds),
    STEP_TIMEOUT: duration(emr.stepTimeoutSeconds),
    SUBNET_ID: emr.subnetIds.join(','),
    SECURITY_GROUPS: emr.securityGroups.join(','),
    SERVICE_ACCESS_GROUP: emr.serviceAccessGroup,
    KEY_NAME: emr.keyName,
    APPLICATIONS: emr.applications.join(','),
    BOOTSTRAP: emr.bootstrap?.map((script) => portableLocation(script, folder)).join(','),
    CONFIGURATIONS: emr.configurations && portableLocation(emr.configurations, folder),
    SECURITY_CONFIGURATION: emr.securityConfiguration,
    DISK_SIZE: emr.diskSizeGib?.toString(),
    CUSTOM_AMI: emr.customAmi,
    SERVICE_ROLE: emr.serviceRole,
    INSTANCE_PROFILE: emr.instanceProfile,
    LOG_URI: emr.logUri,
    CLUSTER_ID: emr.clusterId,
    STACK_NAME: emr.stackName,
    JOB_ROLE: serverless.jobRole,
    APPLICATION_ID: serverless.applicationId,
    MAX_VCPUS: String(serverless.maxVcpus),
    ARCHITECTURE: serverless.architecture,
  };
}

// GitHub would evaluate it.
function literal(text: string): string {
  return text.replaceAll('${{', () => "${{ '${{' }}");
}
