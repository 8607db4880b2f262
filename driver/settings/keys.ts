// No imports: --help loads this file.

export interface EmrKey {
  /** In dl.cfg, and after `EMR_ETL_` in the environment. */
  readonly name: string;
  readonly flag: string;
  readonly type: 'string' | 'boolean';
  readonly description: string;
  /** As dl.cfg would spell it. For help text only: a default given to yargs would win over dl.cfg. */
  readonly default?: string;
}

function key(name: string, description: string, fallback?: string, type: EmrKey['type'] = 'string'): EmrKey {
  return { name, flag: name.toLowerCase().replaceAll('_', '-'), type, description, default: fallback };
}

export const DEFAULT_SERVICE_ROLE = 'EMR_DefaultRole';
export const DEFAULT_INSTANCE_PROFILE = 'EMR_EC2_DefaultRole';

export const DEFAULT_SPOT_TIMEOUT_MINUTES = 10;

export const EMR_KEYS: readonly EmrKey[] = [
  key('ENGINE', 'Where submit runs Spark: cluster or serverless', 'cluster'),
  key('RELEASE_LABEL', 'EMR release', 'emr-7.14.0'),
  key('INSTANCE_TYPE', 'EC2 instance type of the nodes, or several to choose from, as a,b', 'm5.xlarge'),
  key('INSTANCE_COUNT', 'Number of nodes, the primary included', '3'),
  key('SPOT', 'Use Spot Instances', 'false', 'boolean'),
  key(
    'SPOT_TIMEOUT',
    'With several types or subnets, wait this long for spot nodes',
    `${DEFAULT_SPOT_TIMEOUT_MINUTES}m`,
  ),
  key('MAX_INSTANCES', 'Let the cluster grow to this many nodes'),
  key('INSTANCE_PRICE', 'US dollars an hour for one node, EC2 and EMR together'),
  key('IDLE_TIMEOUT', 'End the cluster once it has been idle this long', '15m'),
  key('STEP_TIMEOUT', 'Stop a step that runs longer than this', '6h'),
  key('SUBNET_ID', 'Subnet of the cluster, or several to choose from, as a,b'),
  key('SECURITY_GROUPS', "The primary node's security group, then the other nodes'"),
  key('SERVICE_ACCESS_GROUP', 'Security group through which EMR reaches a private subnet'),
  key('KEY_NAME', 'EC2 key pair for ssh'),
  key('APPLICATIONS', 'EMR applications, such as Spark,Zeppelin', 'Spark'),
  key('BOOTSTRAP', 'Scripts that each node runs as it starts, local or s3://, as a,b'),
  key('CONFIGURATIONS', 'JSON file of EMR configurations, as the AWS CLI takes'),
  key('SECURITY_CONFIGURATION', 'Name of an EMR security configuration'),
  key('DISK_SIZE', "GiB of disk for each node's data"),
  key('CUSTOM_AMI', 'Machine image of the nodes'),
  key('SERVICE_ROLE', 'IAM role of the EMR service', DEFAULT_SERVICE_ROLE),
  key('INSTANCE_PROFILE', 'IAM instance profile of the nodes', DEFAULT_INSTANCE_PROFILE),
  key('LOG_URI', "s3:// address for EMR's logs, in place of the lake"),
  key('TAGS', 'Tags for the cluster, as k=v,k=v'),
  key('CLUSTER_ID', 'Use this existing cluster'),
  key('STACK_NAME', 'CloudFormation stack that setup makes', 'emr-etl'),
  key('JOB_ROLE', 'Serverless: ARN of the IAM role of the jobs'),
  key('APPLICATION_ID', 'Serverless: use this existing application'),
  key('MAX_VCPUS', 'Serverless: the most vCPUs at a time', '16'),
  key('ARCHITECTURE', 'Serverless: x86_64 or arm64', 'x86_64'),
];

export const CREDENTIAL_KEYS: readonly string[] = ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN'];

export const SECTIONS: Readonly<Record<string, readonly string[]>> = {
  AWS: [...CREDENTIAL_KEYS, 'AWS_PROFILE', 'AWS_DEFAULT_REGION'],
  DATA: ['INPUT_DATA', 'OUTPUT_DATA', 'GLUE_DATABASE', 'TABLE_FORMAT', 'RETENTION'],
  EMR: EMR_KEYS.map(({ name }) => name),
};
