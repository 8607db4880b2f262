import type { AwsSettings } from '../common/aws/types.ts';

/** Plain data with no secret: a run keeps a copy in the lake. */
export interface EmrSettings {
  readonly releaseLabel: string;
  /** At least one. With several, EMR chooses among them. */
  readonly instanceTypes: readonly string[];
  /** The primary node included. */
  readonly instanceCount: number;
  readonly spot: boolean;
  readonly spotTimeoutSeconds?: number;
  readonly maxInstances?: number;
  readonly idleTimeoutSeconds: number;
  readonly stepTimeoutSeconds: number;
  /** With none, EMR uses the default VPC. */
  readonly subnetIds: readonly string[];
  /** The primary node's, then the other nodes'. */
  readonly securityGroups: readonly string[];
  readonly serviceAccessGroup?: string;
  readonly keyName?: string;
  /** Always holds Spark. */
  readonly applications: readonly string[];
  /** Absolute paths and `s3://…`, in the order in which they run. */
  readonly bootstrap?: readonly string[];
  /** The absolute path of a JSON file, which is read only when a cluster is wanted. */
  readonly configurations?: string;
  readonly securityConfiguration?: string;
  readonly diskSizeGib?: number;
  readonly customAmi?: string;
  readonly serviceRole: string;
  readonly instanceProfile: string;
  readonly logUri?: string;
  readonly tags: Readonly<Record<string, string>>;
  readonly clusterId?: string;
  readonly stackName: string;
  /** US dollars an hour for one instance, EC2 and EMR together, in place of the price table. */
  readonly instancePrice?: number;
}

/** What only EMR Serverless has. It shares the release, the step timeout, the logs' address and the tags with a cluster. */
export interface ServerlessSettings {
  /** An ARN. */
  readonly jobRole?: string;
  readonly applicationId?: string;
  readonly maxVcpus: number;
  readonly architecture: 'x86_64' | 'arm64';
}

export interface Settings {
  readonly aws: AwsSettings;
  /** An absolute path, `s3://…` or `hdfs://…`. */
  readonly input?: string;
  /** An absolute path or `s3://…`; `output` in the working directory unless set. */
  readonly output: string;
  readonly glueDatabase?: string;
  /** Unset, a lake keeps the format that it has, and a new one is plain Parquet. */
  readonly tableFormat?: 'parquet' | 'iceberg';
  /** How long an Iceberg lake keeps a publish after it is replaced; seven days unless set. */
  readonly retentionSeconds?: number;
  /** The folder of SQL. */
  readonly pipeline: string;
  /** Where `submit` runs Spark. */
  readonly engine: 'cluster' | 'serverless';
  readonly emr: EmrSettings;
  readonly serverless: ServerlessSettings;
  readonly spark: Readonly<Record<string, string>>;
  readonly pollIntervalSeconds: number;
  /** Where dl.cfg is, or would be. */
  readonly configFile: string;
}
