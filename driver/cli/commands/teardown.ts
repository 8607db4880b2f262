import { isS3 } from '../../common/location.ts';
import { defineCommand } from '../command.ts';
import { inputFlag, lakeFlags, text, yesFlag } from '../flags.ts';

export const teardownCommand = defineCommand({
  usage: 'teardown',
  describe: "End the lake's clusters and Serverless jobs, and keep its tables",
  examples: [
    ['teardown --output s3://lake', "End this lake's clusters and jobs, and delete its application"],
    ['teardown --all', 'List every emr-etl cluster and application in the region, ask, and end them'],
    ['teardown --data --stack', 'Also delete the lake and what setup made'],
  ],
  flags: {
    ...lakeFlags,
    ...inputFlag,
    engine: { ...text, describe: 'With serverless, look for jobs even if the lake shows none' },
    'cluster-id': { ...text, describe: 'End this cluster, whoever created it' },
    all: { type: 'boolean', describe: "End every cluster and application with emr-etl's tags in the region" },
    job: { ...text, describe: "End only the lake's clusters and jobs whose tag emr-etl:job has this value" },
    data: { type: 'boolean', describe: 'Then delete the lake' },
    stack: { type: 'boolean', describe: 'Then remove the CloudFormation stack' },
    'stack-name': { ...text, describe: 'Its name (emr-etl)' },
    ...yesFlag,
  },
  async run({ 'cluster-id': clusterId, all, job, data, stack }, { settings, hooks, confirm }) {
    const { teardown } = await import('../../index.ts');
    const given = await settings();
    const result = await teardown(given, { clusterId, all, job, data, stack, confirm, ...hooks });
    const { terminated, output, dataRemoved, stackRemoved } = result;
    const what = given.engine === 'serverless' && !clusterId ? 'job' : 'cluster';
    const none =
      all || clusterId || isS3(output)
        ? `There was no ${what} to end.`
        : `${output} is a folder, so it has no ${what}. Give --output s3://… for a lake on S3, or --all for every lake's ${what}s.`;
    const lines = [
      terminated.length > 0 ? `Ended ${terminated.join(', ')}.` : none,
      data ? (dataRemoved ? `Deleted the lake in ${output}.` : 'There was no lake to delete.') : 'The tables stay.',
      stack && (stackRemoved ? 'Removed the stack.' : 'There was no stack to remove.'),
    ];
    return { text: lines.filter(Boolean).join('\n'), json: result };
  },
});
