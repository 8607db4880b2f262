import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'yaml';
import { examine } from '../../driver/actions/doctor';
import { initProject } from '../../driver/actions/init';
import { createContext } from '../../driver/common/context';
import { SECTIONS } from '../../driver/settings/keys';
import { loadSettings } from '../../driver/settings/load-settings';

let cwd;
beforeEach(() => (cwd = mkdtempSync(join(tmpdir(), 'emr-etl-init-'))));
afterEach(() => rmSync(cwd, { recursive: true }));

const settings = (env = {}) => loadSettings({ cwd, env });
const init = async (options = {}) => initProject(cwd, await settings(), options, createContext());
const read = (path) => readFileSync(join(cwd, path), 'utf8');

test('copies the pipeline and a dl.cfg that git ignores, and overwrites nothing', async () => {
  execFileSync('git', ['init', '-q'], { cwd });
  writeFileSync(join(cwd, '.gitignore'), 'node_modules');
  expect((await init()).written).toContain(join(cwd, 'spark-sql/tables/songs.sql'));
  expect(execFileSync('git', ['check-ignore', 'dl.cfg', 'node_modules'], { cwd }).toString()).toBe(
    'dl.cfg\nnode_modules\n',
  );
  expect((await settings()).pipeline).toBe(join(cwd, 'spark-sql'));

  writeFileSync(join(cwd, 'dl.cfg'), '# mine');
  rmSync(join(cwd, 'spark-sql/tables/songs.sql'));
  expect((await init()).written).toEqual([]);
  expect([read('dl.cfg'), existsSync(join(cwd, 'spark-sql/tables/songs.sql'))]).toEqual(['# mine', false]);
});

test('the workflow carries every setting, and no credential', async () => {
  const config = `
    AWS_ACCESS_KEY_ID=my-id \n AWS_SECRET_ACCESS_KEY=my-secret \n REGION=eu-west-1 \n GLUE_DATABASE=db
    INPUT_DATA=./raw \n OUTPUT_DATA="s3://b/it's: #1 \${{ x }}" \n RELEASE_LABEL=emr-7.13.0 \n INSTANCE_TYPE=r5.xlarge,r6g.xlarge
    INSTANCE_COUNT=2 \n SPOT=true \n MAX_INSTANCES=9 \n INSTANCE_PRICE=0.3 \n IDLE_TIMEOUT=90s \n STEP_TIMEOUT=1h
    SUBNET_ID=subnet-1,subnet-2 \n SECURITY_GROUPS=sg-1,sg-2 \n KEY_NAME=k \n APPLICATIONS=Livy \n SERVICE_ROLE=s
    SPOT_TIMEOUT=20m \n BOOTSTRAP=a b.sh,s3://b/c.sh \n CONFIGURATIONS=emr.json \n SECURITY_CONFIGURATION=safe
    DISK_SIZE=200 \n CUSTOM_AMI=ami-1 \n SERVICE_ACCESS_GROUP=sg-3 \n ENGINE=serverless \n APPLICATION_ID=00abc
    JOB_ROLE=arn:aws:iam::123456789012:role/job \n MAX_VCPUS=32 \n ARCHITECTURE=arm64
    TABLE_FORMAT=iceberg \n RETENTION=30d
    INSTANCE_PROFILE=i \n LOG_URI=s3://logs \n TAGS=team=data \n CLUSTER_ID=j-1 \n STACK_NAME=x \n spark.a="b # c"`;
  expect([...SECTIONS.DATA!, ...SECTIONS.EMR!].filter((name) => !config.includes(name))).toEqual([]);
  writeFileSync(join(cwd, 'dl.cfg'), config);
  await init({ github: true, roleArn: 'arn:aws:iam::123456789012:role/ci' });
  const { aws, emr, ...local } = await settings();
  const workflow = read('.github/workflows/emr-etl.yml');
  expect(workflow).not.toMatch(/my-id|my-secret|\$\{\{ x/);

  const expressions = { 'github.run_id': '7', 'github.run_attempt': '1', "'${{'": '${{' };
  const { env, jobs } = parse(workflow, (_, value) =>
    typeof value === 'string' ? value.replace(/\$\{\{ (\S+) \}\}/g, (all, name) => expressions[name] ?? all) : value,
  );
  rmSync(join(cwd, 'dl.cfg'));
  expect(await settings(env)).toEqual({
    ...local,
    aws: { region: aws.region },
    emr: { ...emr, tags: { team: 'data', 'emr-etl:job': '7-1' } },
  });
  expect(jobs.build.steps.at(-1)).toMatchObject({ if: 'always()', run: expect.stringContaining('teardown --job 7-1') });
});

test('doctor needs no AWS for folders', async () => {
  const check = async (input) => {
    const checks = await examine(await settings({ EMR_ETL_INPUT_DATA: input }), createContext());
    expect(checks.map(({ name }) => name)).toEqual(['settings', 'input', 'output', 'java', 'python', 'spark']);
    return checks[1]?.status;
  };
  expect([await check(__dirname), await check('absent'), await check('')]).toEqual(['ok', 'failed', 'failed']);
});
