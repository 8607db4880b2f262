import { detach, startAccount } from '../../support/stand-ins';

test('--timeout with --terminate cancels the run and ends the cluster', async () => {
  const account = await startAccount();
  await detach(account);
  const result = await account.submit({ timeoutSeconds: 0.2, terminate: true });
  expect(result).toMatchObject({ state: 'cancelled', error: { code: 'timeout' }, runningCluster: undefined });
  expect(account.emr.liveClusters).toEqual([]);
});

test('--max-cost cancels the run and ends the cluster, and needs a price', async () => {
  const { submit, steps, emr } = await startAccount();
  await expect(submit({ maxCostUsd: 1, instanceType: 'x9.huge' })).rejects.toMatchObject({ code: 'unknown-price' });
  expect(emr.calls).toEqual([]);
  steps.hang = /clean/;
  // The least that is billed, a minute, comes to $3.
  const result = await submit({ maxCostUsd: 2, instancePrice: 60 });
  expect(result).toMatchObject({ state: 'cancelled', error: { code: 'max-cost' } });
  expect(result.estimatedCostUsd).toBeGreaterThanOrEqual(3);
  expect(emr.clusters.map(({ live }) => live)).toEqual([false]);
});
