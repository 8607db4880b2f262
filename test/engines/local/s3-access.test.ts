import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { createLocalRunner } from '../../../driver/engines/local/local-runner';
import { credentialsEnvironment, s3Jars } from '../../../driver/engines/local/s3-access';
import { storageOpener } from '../../../driver/storage/open-storage';
import { startMoto } from '../../support/moto';
import { writeScript } from '../../support/scripts';
import { fakeSpark, put, recording, runToEnd, step, useSandbox } from './support';

const sandbox = useSandbox();

test('reads and writes S3 with keys that only the driver has', async () => {
  const moto = await startMoto();
  try {
    await moto.createBucket('lake');
    process.env.AWS_ENDPOINT_URL = moto.endpoint;
    delete process.env.AWS_ACCESS_KEY_ID;
    delete process.env.AWS_SECRET_ACCESS_KEY;
    const aws = { credentials: () => Promise.resolve({ accessKeyId: 'from-file', secretAccessKey: 'very-secret' }) };
    const { context } = recording();
    const lake = await storageOpener(aws, context)('s3://lake/é b');
    await lake.write('in/a.json', '{"n":1,"p":"x"}\n{"n":2,"p":"y/é 1%"}\n');
    await writeScript(
      lake,
      step,
      `create temporary view v (n int, p string) using json options (path 's3://lake/é b/in');
       create table t using parquet partitioned by (p) location 's3://lake/é b/work/t' as select * from v;
       insert overwrite directory 's3://lake/é b/work/sum' using text select string(sum(n)) from t;`,
    );
    const state = await runToEnd(createLocalRunner({ lake, aws, spark: {}, usesS3: true, inputBytes: 0, context }));

    const log = (await lake.read(step.log))?.text;
    expect(log).not.toMatch(/ERROR|Exception|very-secret/);
    expect(state).toBe('completed');
    const keys = (await lake.list('work')).map(({ key }) => key);
    expect(keys.map((key) => key.replace(/part-.*/, ''))).toEqual([
      step.log,
      'work/sum/',
      'work/t/p=x/',
      'work/t/p=y%2Fé 1%25/',
    ]);
    expect(await text(await lake.open(keys[1]!))).toBe('3\n');
    expect((await moto.requests()).filter((request) => /^PUT.*_temporary/.test(request))).toEqual([]);
  } finally {
    await moto.stop();
  }
});

test("a profile's keys replace all of those in the environment", async () => {
  delete process.env.AWS_ACCESS_KEY_ID;
  process.env.AWS_SESSION_TOKEN = 'stale';
  process.env.AWS_SHARED_CREDENTIALS_FILE = put(
    join(sandbox.folder, 'credentials'),
    '[work]\naws_access_key_id=id\naws_secret_access_key=secret\n',
  );
  expect(await credentialsEnvironment({ profile: 'work' }, recording().context)).toMatchObject({
    AWS_ACCESS_KEY_ID: 'id',
    AWS_SECRET_ACCESS_KEY: 'secret',
    AWS_SESSION_TOKEN: undefined,
  });
});

test.each([
  ['log4j-core-2.20.0.jar', 'no-hadoop', 'has no Hadoop of its own'],
  ['hadoop-client-api-3.3.4 (1).jar', 'bad-coordinate', 'hadoop-aws:3.3.4 (1) does not name a jar'],
])('no connector is chosen for a Spark with only %s', async (jar, code, message) => {
  const home = fakeSpark(sandbox.folder, '3.5.8');
  put(join(home, 'jars', jar));
  const install = { home, version: '3.5.8', javaHome: '', python: '' };
  await expect(s3Jars(install, {}, recording().context)).rejects.toMatchObject({
    code,
    message: expect.stringContaining(message),
  });
});
