import { startAccount } from '../../support/stand-ins';

test('the lease refuses a second submit by name, which ends nothing even with --terminate', async () => {
  const { submit, steps, untilRunning, letStepsEnd, emr } = await startAccount();
  steps.hang = /clean/;
  const first = submit();
  await untilRunning('clean');
  await expect(submit({ terminate: true })).rejects.toMatchObject({
    code: 'lake-busy',
    message: expect.stringContaining(`process ${process.pid} on `),
  });
  expect(emr.liveClusters).toHaveLength(1);
  letStepsEnd();
  expect((await first).state).toBe('published');
});

test('the lease of another host holds until it runs out, whatever its process id means here', async () => {
  const { submit, lake } = await startAccount();
  const holder = { format: 1, token: 't', host: 'elsewhere', processSpace: '', pid: 2 ** 22 + 1, since: 'noon' };
  await lake.write('_emr-etl/lease.json', JSON.stringify({ ...holder, expiresAt: Date.now() + 600_000 }));
  await expect(submit()).rejects.toThrow('on elsewhere has held its lease since noon');
  await lake.write('_emr-etl/lease.json', JSON.stringify({ ...holder, expiresAt: Date.now() - 1 }));
  expect((await submit({ steps: 'single' })).state).toBe('published');
});
