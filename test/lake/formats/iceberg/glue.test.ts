import { Glue } from '@aws-sdk/client-glue';
import { teardown } from '../../../../driver/actions/teardown';
import { region, useEmptyAccount } from '../../../account/empty-account';
import { type Intercepted, type Verdict, startFaultyProxy } from '../../../support/faulty-proxy';
import { writeFiles } from '../../../support/files';
import { type QuickLake, quickLake } from './quick-lake';

const account = useEmptyAccount();
const ICEBERG = { tableFormat: 'iceberg', glueDatabase: 'db' };
const version = (n: number) => `s3://bucket/lake/parts/metadata/v${first + n - 1}.metadata.json`;
const THEIRS = 's3://bucket/elsewhere/00001-theirs.metadata.json';
const glue = () => new Glue({ region, endpoint: account.endpoint });
const entry = async () => (await glue().getTable({ DatabaseName: 'db', Name: 'parts' })).Table!;
const pointer = async () => (await entry()).Parameters?.metadata_location;
let quick: QuickLake;
let proxy: Awaited<ReturnType<typeof startFaultyProxy>>;
let calls: string[];
let first: number;
/** By type, where the table has that optimizer from. */
let optimizers: Map<string, string>;
let denial: { action: string; message: string } | undefined;
let beforeUpdate: () => Promise<Verdict | void>;

async function edit(parameters: object, StorageDescriptor?: object) {
  const present = await entry();
  const Parameters = { ...present.Parameters, ...parameters };
  const TableInput = { Name: 'parts', Parameters, StorageDescriptor: StorageDescriptor ?? present.StorageDescriptor };
  await glue().updateTable({ DatabaseName: 'db', TableInput });
}

// moto takes an update whatever its VersionId, where Glue refuses one that is not the latest.
async function asGlueDoes({ headers, body }: Intercepted): Promise<Verdict> {
  const action = /^AWSGlue\.(\w+)/.exec(String(headers['x-amz-target']))?.[1];
  if (action) calls.push(action);
  if (denial && action === denial.action)
    return { status: 400, body: JSON.stringify({ __type: 'AccessDeniedException', Message: denial.message }) };
  if (action?.endsWith('TableOptimizer')) return answerForOptimizer(action, JSON.parse(body.toString()));
  if (action !== 'UpdateTable') return undefined;
  const verdict = await beforeUpdate();
  const { VersionId } = JSON.parse(body.toString());
  if (VersionId === undefined || VersionId === (await entry()).VersionId) return verdict ?? undefined;
  return { status: 400, body: JSON.stringify({ __type: 'ConcurrentModificationException' }) };
}

// moto has no optimizers.
function answerForOptimizer(action: string, { CatalogId, Type }) {
  const configurationSource = CatalogId && optimizers.get(Type);
  if (!configurationSource) return { status: 400, body: JSON.stringify({ __type: 'EntityNotFoundException' }) };
  if (action === 'DeleteTableOptimizer') optimizers.delete(Type);
  const TableOptimizer = { type: Type, configuration: { enabled: true }, configurationSource };
  return { status: 200, body: JSON.stringify({ TableOptimizer }) };
}

const once = (work: () => Promise<Verdict | void>) => {
  beforeUpdate = () => ((beforeUpdate = async () => {}), work());
};

beforeEach(async () => {
  await account.createBucket('bucket');
  proxy = await startFaultyProxy(account.endpoint);
  [proxy.onRequest, calls, beforeUpdate] = [asGlueDoes, [], async () => {}];
  [optimizers, denial] = [new Map(), undefined];
  process.env.AWS_ENDPOINT_URL = proxy.endpoint;
  quick = await quickLake(account.cwd, { output: 's3://bucket/lake' });
});
afterEach(() => proxy.stop());

test('each publish and rollback moves the pointer, with no partition call, and the database is remembered', async () => {
  writeFiles(quick.cwd, {
    'spark-sql/tables/parts.sql':
      '/* ---\npartition_by: [k]\ncolumns: { n: A number. }\n--- */\nfrom {{ref "clean"}} select *',
  });
  await quick.publish({ a: 1 }, ICEBERG);
  first = await quick.version();
  const Columns = [{ Name: 'k', Type: 'string', Comment: 'Added in Glue.' }];
  await edit({ owner: 'analysts' }, { Location: 's3://bucket/lake/parts', Columns });
  await quick.publish({ a: 2 });
  expect(await entry()).toMatchObject({
    TableType: 'EXTERNAL_TABLE',
    Parameters: {
      table_type: 'ICEBERG',
      metadata_location: version(2),
      previous_metadata_location: version(1),
      owner: 'analysts',
    },
    StorageDescriptor: {
      Location: 's3://bucket/lake/parts',
      Columns: [{ Name: 'n', Comment: 'A number.' }, ...Columns],
    },
  });
  await quick.rollback();
  expect(await pointer()).toBe(version(3));
  expect(calls.filter((action) => action.includes('Partition'))).toEqual([]);

  await quick.perform((runtime) => teardown({ data: true, confirm: () => true }, runtime));
  expect([await quick.keys(''), (await glue().getDatabases({})).DatabaseList]).toEqual([[], []]);
});

test("a conversion replaces a plain table's entry, and going back restores it", async () => {
  await quick.publish({ a: 1, b: 1 }, { glueDatabase: 'db' });
  await quick.run(ICEBERG);
  first = await quick.version();
  expect([await pointer(), (await entry()).PartitionKeys ?? []]).toEqual([version(1), []]);
  await quick.run({ tableFormat: 'parquet' });
  expect([await pointer(), (await entry()).PartitionKeys]).toEqual([undefined, [{ Name: 'k', Type: 'string' }]]);
  expect((await glue().getPartitions({ DatabaseName: 'db', TableName: 'parts' })).Partitions).toHaveLength(2);
});

test('a table of that name for other data stops the run before any step', async () => {
  await glue().createDatabase({ DatabaseInput: { Name: 'db' } });
  const TableInput = { Name: 'parts', StorageDescriptor: { Location: 's3://theirs/parts' } };
  await glue().createTable({ DatabaseName: 'db', TableInput });
  await expect(quick.publish({ a: 1 }, ICEBERG)).rejects.toMatchObject({ code: 'glue-failed' });
  expect([await entry(), await quick.keys('_emr-etl/work')]).toMatchObject([TableInput, []]);
});

test('a database with a hyphen is refused for Iceberg tables before any step, and taken for plain ones', async () => {
  const refused = { code: 'bad-setting', message: expect.stringContaining('my-db') };
  await expect(quick.publish({ a: 1 }, { ...ICEBERG, glueDatabase: 'my-db' })).rejects.toMatchObject(refused);
  expect(await quick.keys('_emr-etl/work')).toEqual([]);
  await quick.publish({ a: 1 }, { glueDatabase: 'my-db' });
  await expect(quick.run({ ...ICEBERG, glueDatabase: 'my-db' })).rejects.toMatchObject(refused);
});

test('a null in a partition column that Glue parses is refused for a plain table, and no other', async () => {
  const withNull = { 1: 1, __HIVE_DEFAULT_PARTITION__: 2 };
  quick.schema = 'struct<n:int,k:int>';
  expect((await quick.tryPublish(withNull, { glueDatabase: 'db' })).error).toMatchObject({
    code: 'null-partition',
    message: expect.stringContaining('parts.sql: the partition column k has a null'),
  });
  expect(await quick.keys()).toEqual([]);
  await quick.publish(withNull);
  await quick.run({ glueDatabase: 'db' });
  expect(quick.messages).toContainEqual(expect.stringContaining('In parts, the partition column k has a null'));
  expect((await quick.tryPublish({ ...withNull, 1: 2 })).error).toMatchObject({ code: 'null-partition' });
  await quick.publish({ ...withNull, 1: 3 }, ICEBERG);
});

describe('with a table in Glue', () => {
  beforeEach(async () => {
    await quick.publish({ a: 1 }, ICEBERG);
    first = await quick.version();
  });

  test("the catalog's optimizers are taken off it, and one that someone set on it is reported", async () => {
    optimizers.set('compaction', 'catalog').set('orphan_file_deletion', 'catalog').set('retention', 'table');
    await quick.publish({ a: 2 });
    expect([...optimizers.keys()]).toEqual(['retention']);
    expect(quick.messages).toContainEqual(expect.stringContaining("turned on Glue's retention optimizer for db.parts"));
    denial = { action: 'GetTableOptimizer', message: 'not authorized' };
    await quick.publish({ a: 3 });
    expect(quick.messages).toContainEqual(expect.stringMatching(/optimizers off the lake.*emr-etl setup/));
  });

  test('a denial by Lake Formation names its grants, and the publish then ends with no step', async () => {
    denial = { action: 'UpdateTable', message: 'Insufficient Lake Formation permission(s): Required Alter on parts' };
    expect((await quick.tryPublish({ a: 2 })).error?.hint).toMatch(/Lake Formation .* ALL on its tables/);
    denial = undefined;
    quick.duringStep = () => Promise.reject(new Error('Spark ran again.'));
    expect([(await quick.run()).state, await pointer()]).toEqual(['published', version(2)]);
  });

  test('a lake whose database has a hyphen already goes on, and can move to another', async () => {
    const manifest = await quick.json('_emr-etl/manifest.json');
    manifest.iceberg.glueDatabase = 'my-db';
    await quick.lake.write('_emr-etl/manifest.json', JSON.stringify(manifest));
    await quick.publish({ a: 2 }, { glueDatabase: 'my-db' });
    expect(quick.messages).toContainEqual(expect.stringContaining('Spark cannot open Iceberg tables in'));
    await quick.run({ glueDatabase: 'db' });
    expect(await pointer()).toBe(version(2));
  });

  test("someone's commit during the build stops the publish before its journal", async () => {
    const before = await quick.keys();
    quick.duringStep = () => edit({ metadata_location: THEIRS });
    expect((await quick.tryPublish({ a: 2 })).error).toMatchObject({ code: 'foreign-commit' });
    expect([await pointer(), await quick.keys()]).toEqual([THEIRS, before]);
  });

  test("someone's commit just before the switch is not overwritten, and the publish ends once it is given up", async () => {
    once(() => edit({ metadata_location: THEIRS }));
    expect((await quick.tryPublish({ a: 2 })).error).toMatchObject({
      code: 'foreign-commit',
      message: expect.stringContaining(THEIRS),
    });
    await expect(quick.run({ overwrite: true })).rejects.toMatchObject({ code: 'foreign-commit' });
    expect([await pointer(), await quick.json('parts/metadata/version-hint.text')]).toEqual([THEIRS, first]);
    await glue().deleteTable({ DatabaseName: 'db', Name: 'parts' });
    expect((await quick.run()).state).toBe('published');
    expect(await pointer()).toBe(version(2));
  });

  test.each([
    ['an edit that is no commit', () => edit({ owner: 'analysts' })],
    ['a lost reply', () => Promise.resolve('lose-reply' as const)],
  ])('%s does not stop the switch', async (_, mishap) => {
    once(mishap);
    await quick.publish({ a: 2 });
    expect((await entry()).Parameters).toMatchObject({
      metadata_location: version(2),
      previous_metadata_location: version(1),
    });
  });
});
