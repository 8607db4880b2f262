import type { Environment } from './environment-layer.ts';
import { type Layer, type RawSetting, badSetting } from './raw-setting.ts';
import { isSparkProperty } from './key-names.ts';
import { EMR_KEYS } from './keys.ts';

/** The flags, in camelCase. They win over the environment and dl.cfg. Other properties are ignored. */
export interface SettingsOptions {
  readonly config?: string;
  readonly input?: string;
  readonly output?: string;
  readonly pipeline?: string;
  readonly region?: string;
  readonly profile?: string;
  /** In seconds. */
  readonly pollInterval?: string | number;
  readonly glueDatabase?: string;
  /** `parquet` or `iceberg`. */
  readonly tableFormat?: string;
  /** With a unit, as in `7d`. */
  readonly retention?: string;
  /** `cluster` or `serverless`. */
  readonly engine?: string;
  readonly releaseLabel?: string;
  /** One, or several as `a,b`; so too `subnetId` and `bootstrap`. */
  readonly instanceType?: string;
  readonly instanceCount?: string | number;
  readonly spot?: string | boolean;
  readonly maxInstances?: string | number;
  readonly instancePrice?: string | number;
  /** With a unit, as in `15m`. */
  readonly idleTimeout?: string;
  readonly stepTimeout?: string;
  readonly spotTimeout?: string;
  readonly subnetId?: string;
  readonly securityGroups?: string;
  readonly serviceAccessGroup?: string;
  readonly keyName?: string;
  readonly applications?: string;
  readonly bootstrap?: string;
  /** The path of a JSON file. */
  readonly configurations?: string;
  readonly securityConfiguration?: string;
  /** In GiB. */
  readonly diskSize?: string | number;
  readonly customAmi?: string;
  readonly serviceRole?: string;
  readonly instanceProfile?: string;
  readonly logUri?: string;
  readonly tags?: string;
  readonly clusterId?: string;
  readonly stackName?: string;
  readonly jobRole?: string;
  readonly applicationId?: string;
  readonly maxVcpus?: string | number;
  readonly architecture?: string;
  readonly spark?: Readonly<Record<string, string | number | boolean>>;
  /** In place of the working directory. */
  readonly cwd?: string;
  /** In place of `process.env`, for settings. The AWS SDK still reads the real one. */
  readonly env?: Environment;
}

const KEYS_BY_FLAG: Readonly<Record<string, string>> = {
  config: 'CONFIG',
  pipeline: 'PIPELINE',
  'poll-interval': 'POLL_INTERVAL',
  input: 'INPUT_DATA',
  output: 'OUTPUT_DATA',
  region: 'AWS_DEFAULT_REGION',
  profile: 'AWS_PROFILE',
  'glue-database': 'GLUE_DATABASE',
  'table-format': 'TABLE_FORMAT',
  retention: 'RETENTION',
  ...Object.fromEntries(EMR_KEYS.map(({ flag, name }) => [flag, name])),
};

export function optionsLayer(options: SettingsOptions, folder: string): Layer {
  const layer = new Map<string, RawSetting>();
  const add = (key: string, origin: string, value: unknown): void => {
    if (value === undefined || value === null) return;
    const isPlain = typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
    const raw = { text: isPlain ? String(value) : '', origin, folder };
    // An empty flag is usually an unset shell variable, and falling back could build another lake.
    if (raw.text.trim() === '') throw badSetting(raw, 'needs exactly one value');
    layer.set(key, raw);
  };
  for (const [flag, key] of Object.entries(KEYS_BY_FLAG)) {
    const property = flag.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
    add(key, `--${flag}`, options[property as keyof SettingsOptions]);
  }
  for (const [name, value] of Object.entries(options.spark ?? {})) {
    if (!isSparkProperty(name)) throw badSetting({ text: '', origin: name, folder }, 'is not a spark.* property');
    add(name, name, value);
  }
  return layer;
}
