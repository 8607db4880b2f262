import fc from 'fast-check';
import { jobProperties } from '../../../driver/engines/serverless/jobs/job-request';
import { jobSize, shareOut, sizeProperties, vcpusOf } from '../../../driver/engines/serverless/sizes';
import { workersOf } from '../../support/serverless/limits';

const STORAGE = 'spark.aws.serverlessStorage.enabled';

function asAwsCounts(size, spark = {}) {
  const properties = { ...spark, ...sizeProperties(size, spark) };
  return workersOf({
    applicationId: '',
    executionRoleArn: '',
    configurationOverrides: { applicationConfiguration: [{ classification: 'spark-defaults', properties }] },
  });
}

test("a job fits a new account's 16 vCPUs", () => {
  expect(sizeProperties(jobSize(16, {}), {})).toEqual({
    'spark.driver.cores': '2',
    'spark.driver.memory': '7g',
    'spark.executor.cores': '4',
    'spark.executor.memory': '14g',
    'spark.executor.instances': '3',
    'spark.dynamicAllocation.initialExecutors': '3',
    'spark.dynamicAllocation.maxExecutors': '3',
    'spark.dynamicAllocation.minExecutors': '0',
  });
});

test('jobs side by side are workers that AWS has, never pass MAX_VCPUS, and one always starts when none runs', () => {
  const cores = fc.constantFrom({}, { 'spark.executor.cores': '1' }, { 'spark.dynamicAllocation.enabled': 'false' });
  fc.assert(
    fc.property(
      fc.integer({ min: 2, max: 400 }),
      fc.nat(400),
      fc.integer({ min: 1, max: 30 }),
      cores,
      (most, busy, waiting, spark) => {
        const held = busy % (most + 1);
        const sizes = shareOut(most, spark, held, waiting);
        expect(sizes.map((size) => asAwsCounts(size, spark).mostVcpus)).toEqual(sizes.map(vcpusOf));
        expect(sizes.reduce((sum, size) => sum + vcpusOf(size), held)).toBeLessThanOrEqual(most);
        expect(shareOut(most, spark, 0, waiting).length).toBeGreaterThan(0);
      },
    ),
  );
});

test.each([
  [{ 'spark.executor.cores': '2' }, 16, 7],
  [{ 'spark.dynamicAllocation.maxExecutors': '2' }, 10, 2],
  [{ 'spark.dynamicAllocation.maxExecutors': '200' }, 14, 3],
  [{ [STORAGE]: 'true' }, 16, 3],
  [{ 'spark.driver.cores': '8', 'spark.executor.instances': '2' }, 16, 2],
])('%j gives %i vCPUs', (spark, vcpus, executors) => {
  const size = jobSize(16, spark);
  expect([asAwsCounts(size, spark).mostVcpus, size.executors]).toEqual([vcpus, executors]);
});

test.each([
  [1, {}, /needs 2 vCPUs.* may have 1\./],
  [16, { 'spark.executor.instances': '4' }, /needs 18 vCPUs, for a driver of 2 and 4 executors of 4/],
  [16, { 'spark.executor.cores': '4 --class x' }, /cannot read spark.executor.cores/],
  [16, { 'spark.driver.memory': '1.5g' }, /cannot read spark.driver.memory/],
  [16, { 'spark.executor.memory': '28g' }, /no executor of 4 vCPUs and 30.8 GB/],
  [16, { 'spark.driver.memory': '64g' }, /no driver of 2 vCPUs and 70.4 GB/],
  [16, { 'spark.executor.memoryOverhead': '17g' }, /no executor of 4 vCPUs and 31 GB/],
  [64, { 'spark.executor.cores': '32', 'spark.executor.memory': '100g' }, /no executor of 32 vCPUs and 110 GB/],
  [16, { 'spark.executor.cores': '3' }, /no worker of spark.executor.cores=3/],
  [16, { 'spark.driver.cores': '0' }, /no worker of spark.driver.cores=0/],
  [16, { 'spark.driver.cores': '2', [STORAGE]: 'true' }, /no worker of spark.driver.cores=2 with spark.aws/],
  [16, { 'spark.executor.instances': '2', 'spark.dynamicAllocation.maxExecutors': '1' }, /instances=2, which is above/],
  [16, { 'spark.a': 'a'.repeat(1025) }, /spark.a is longer than the 1,024/],
  [16, Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`spark.a${n}`, ''])), /takes 100/],
])('what cannot work is refused: %#', (most, spark, message) => {
  expect(() => jobProperties(jobSize(most, spark), spark)).toThrow(message);
});

test.each([1, 2, 4, 8, 16, 32])('a worker of %d cores is one that AWS has, in whole gigabytes', (cores) => {
  const spark = { 'spark.executor.cores': String(cores) };
  const size = jobSize(64, spark);
  expect(sizeProperties(size, spark)['spark.executor.memory']).toMatch(/^\d+g$/);
  expect(asAwsCounts(size, spark).mostVcpus).toBe(vcpusOf(size));
});

test.each([
  [2, '15g', '14g'],
  [4, '28g', '27g'],
  [8, '56g', '54g'],
  [32, '100g', '102g'],
  [32, '8g', '48g'],
])('with %d cores, the remedy for %s is %s, which AWS takes', (cores, asked, offered) => {
  const spark = (memory) => ({ 'spark.executor.cores': String(cores), 'spark.executor.memory': memory });
  expect(() => jobSize(64, spark(asked))).toThrow(
    expect.objectContaining({ hint: expect.stringContaining(`spark.executor.memory=${offered},`) }),
  );
  expect(() => asAwsCounts(jobSize(64, spark(offered)), spark(offered))).not.toThrow();
});
