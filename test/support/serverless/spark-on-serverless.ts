import { IAM } from '@aws-sdk/client-iam';
import { startSparkOnEmr } from '../spark-on-emr';
import { startTestServerless } from '.';

const TRUST = {
  Version: '2012-10-17',
  Statement: [{ Effect: 'Allow', Principal: { Service: 'emr-serverless.amazonaws.com' }, Action: 'sts:AssumeRole' }],
};

/** All of `startSparkOnEmr`, with a job role and the test Serverless running real Spark too. */
export async function startSparkOnServerless() {
  const aws = await startSparkOnEmr();
  const { AWS_ENDPOINT_URL: endpoint, AWS_REGION: region } = aws.env;
  const server = await startTestServerless({ realSpark: true, s3Endpoint: endpoint, region });
  const iam = new IAM({ endpoint, region });
  const { Role } = await iam.createRole({ RoleName: 'jobs', AssumeRolePolicyDocument: JSON.stringify(TRUST) });
  iam.destroy();
  return {
    ...aws,
    serverless: server.model,
    env: { ...aws.env, AWS_ENDPOINT_URL_EMR_SERVERLESS: server.endpoint, EMR_ETL_JOB_ROLE: Role?.Arn },
    async stop() {
      await server.stop();
      await aws.stop();
    },
  };
}
