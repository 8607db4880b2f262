/** A flag that takes one value. */
export const text = { type: 'string', requiresArg: true } as const;

const awsFlags = {
  region: { ...text, describe: 'AWS region' },
  profile: { ...text, describe: 'AWS profile' },
  'poll-interval': { ...text, describe: 'Seconds between requests for progress' },
} as const;

export const inputFlag = { input: { ...text, describe: 'Folder or s3:// address that holds the sources' } } as const;
const outputFlag = { output: { ...text, describe: 'Folder or s3:// address of the lake' } } as const;
export const pipelineFlag = {
  pipeline: { ...text, describe: 'Folder of SQL (./spark-sql, or the packaged one)' },
} as const;
export const yesFlag = { yes: { type: 'boolean', alias: 'y', describe: 'Do not ask first' } } as const;

export const lakeFlags = { ...outputFlag, ...awsFlags } as const;

export const commonFlags = {
  config: { ...text, describe: 'Settings file (./dl.cfg)' },
  json: { type: 'boolean', describe: 'Print one JSON document' },
  verbose: { type: 'boolean', describe: 'Show stack traces' },
} as const;
