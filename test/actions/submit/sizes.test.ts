import { startAccount } from '../../support/stand-ins';

const InstanceGroups = (['MASTER', 'CORE'] as const).map((InstanceRole) => ({
  InstanceRole,
  InstanceType: 'c5.xlarge',
  InstanceCount: 1,
}));
const Instances = { KeepJobFlowAliveWhenNoSteps: true, InstanceGroups };
const spark = { 'spark.executor.memory': '8g' };

test('sizes that a given cluster cannot hold are refused before a step is sent', async () => {
  const { submit, emr } = await startAccount();
  await expect(submit({ clusterId: emr.addCluster({ Instances }).id, spark })).rejects.toMatchObject({
    code: 'memory-does-not-fit',
    message: expect.stringMatching(/9,728 MB.* 6,144 MB .* c5\.xlarge/),
  });
  expect(emr.steps).toEqual([]);
});

test('sizes follow the settings, with a warning, under a policy that does not let the nodes be listed', async () => {
  const { submit, emr, messages } = await startAccount();
  emr.failNext('ListInstanceGroups', 'deny');
  expect((await submit({ clusterId: emr.addCluster({ Instances }).id })).state).toBe('published');
  expect(messages).toContainEqual(expect.stringContaining('EMR denied ListInstanceGroups'));
  expect(emr.steps[0]?.config.HadoopJarStep?.Args).toContain('spark.executor.memory=3840m');
});
