import fc from 'fast-check';
import { jobProperties } from '../../../driver/engines/serverless/jobs/job-request';
import { jobSize, shareOut, sizeProperties, vcpusOf } from '../../../driver/engines/serverless/sizes';
import { workersOf } from '../../support/serverless/limits';

function asAwsCounts(size, spark = {}) {
  const properties = { ...spark, ...sizeProperties(size, spark) };
  return workersOf({
    ...{ applicationId: '', executionRoleArn: '' },
    configurationOverrides: { applicationConfiguration: [{ classification: 'spark-defaults', properties }] },
  });
}

test("a job fits a new account's 16 vCPUs", () => {
  expect(sizeProperties(jobSize(16, {}), {})).toEqual({
    ...{ 'spark.driver.cores': '2', 'spark.driver.memory': '7168m' },
    ...{ 'spark.executor.cores': '4', 'spark.executor.memory': '14336m', 'spark.executor.instances': '3' },
    ...{ 'spark.dynamicAllocation.initialExecutors': '3', 'spark.dynamicAllocation.maxExecutors': '3' },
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
  [16, { 'spark.a': 'a'.repeat(1025) }, /spark.a is longer than the 1,024/],
  [16, Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`spark.a${n}`, ''])), /takes 100/],
])('what cannot work is refused: %#', (most, spark, message) => {
  expect(() => jobProperties(jobSize(most, spark), spark)).toThrow(message);
});
