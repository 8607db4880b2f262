import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { clusterRequest, settingsHash } from '../../../driver/engines/emr/cluster/cluster-request';
import { readConfigurations } from '../../../driver/engines/emr/customisation/read-configurations';
import { checkSparkDefaults, withSparkDefaults } from '../../../driver/engines/emr/customisation/spark-defaults';
import { EMR } from '../../support/emr-settings';
import { temporaryFolders } from '../../support/files';

const folder = temporaryFolders();
const OWN_KEY = 'wJalrXUtnFEMIK7MDENGbPxRfiCY';
const entry = (Classification: string, Properties: object, Configurations?: object[]) => ({
  Classification,
  Properties,
  Configurations,
});

function read(content: unknown) {
  const path = join(folder(), 'emr.json');
  writeFileSync(path, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return readConfigurations(path, [OWN_KEY]);
}

const specWith = (content: unknown, emr = {}) => ({
  emr: { ...EMR, ...emr },
  glueDatabase: 'db',
  lakeLocation: 's3://bucket/lake',
  customisation: { configurations: read(content) },
});

test("are merged with ours into one entry for each classification, and the user's value wins", () => {
  const theirs = [
    entry('yarn-site', { 'yarn.log-aggregation-enable': true, 'yarn.node-labels.enabled': 'false' }),
    entry('spark-env', {}, [entry('export', { A: '1' })]),
    entry('spark-env', {}, [entry('export', { B: 2 })]),
  ];
  expect(clusterRequest(specWith(theirs, { spot: true }), 'name', 'run').Configurations).toEqual([
    entry('spark-env', {}, [entry('export', { A: '1', B: '2' })]),
    entry('spark-hive-site', { 'hive.metastore.client.factory.class': expect.stringContaining('Glue') }),
    entry('yarn-site', {
      'yarn.log-aggregation-enable': 'true',
      'yarn.node-labels.enabled': 'false',
      'yarn.node-labels.am.default-node-label-expression': 'CORE',
    }),
  ]);
});

test('a cap under [SPARK] wins over a larger number of executors to start with', () => {
  const counts = { 'spark.executor.instances': '50', 'spark.dynamicAllocation.minExecutors': '1' };
  const cap = { 'spark.dynamicAllocation.maxExecutors': '2' };
  const spark = withSparkDefaults({ configurations: [entry('spark-defaults', counts)] }, cap);
  expect(spark).toEqual({ 'spark.dynamicAllocation.minExecutors': '1', ...cap });
});

describe('in spark-defaults', () => {
  const check =
    (name, value, spark = {}) =>
    () =>
      checkSparkDefaults({ configurations: read([entry('spark-defaults', { [name]: value })]) }, spark);

  test.each([
    ['spark.sql.catalogImplementation', 'hive', 'cannot be changed'],
    ['spark.sql.warehouse.dir', 's3://ours/warehouse', 'cannot be changed'],
    ['spark.submit.deployMode', 'cluster', 'cannot be changed'],
    ['spark.sql.files.ignoreCorruptFiles', 'true', 'from .SPARK. alone'],
    ['spark.sql.session.timeZone', 'Europe/Oslo', 'from .SPARK. alone'],
    ['spark.sql.legacy.timeParserPolicy', 'LEGACY', 'from .SPARK. alone'],
    ['spark.sql.shuffle.partitions', '8', 'from .SPARK. alone'],
    ['spark.executor.memoryoverhead', '2g', 'letter case'],
    ['SPARK.EXECUTOR.MEMORY', '2g', 'letter case'],
  ])('%s=%s is refused by name', (name, value, reason) => {
    expect(check(name, value)).toThrow(new RegExp(`${name}.*${reason}`));
  });

  test.each([
    ['spark.sql.session.timeZone', 'Europe/Oslo', { 'spark.sql.session.timeZone': 'UTC' }],
    ['spark.sql.catalog.glue', 'org.apache.iceberg.spark.SparkCatalog', {}],
    ['spark.submit.deployMode', 'client', {}],
    ['spark.executor.memory', '2g', {}],
  ])('%s=%s is taken, with %j under [SPARK]', (name, value, spark) => {
    expect(check(name, value, spark)).not.toThrow();
  });
});

test('count for reuse by their meaning, however they are written and saved', () => {
  const hash = (content: unknown) => settingsHash(specWith(content));
  const plain = [entry('core-site', { a: '1', b: 'é' })];
  const same = [
    plain[0],
    [entry('core-site', { b: 'é' }), entry('core-site', { a: 1 })],
    [{ classification: 'core-site', properties: { a: '1', b: 'é' }, configurations: [] }],
    Buffer.from(`\ufeff${JSON.stringify(plain, null, 2).replaceAll('\n', '\r\n')}`, 'utf16le'),
  ];
  expect(same.map(hash)).toEqual(same.map(() => hash(plain)));
  expect(hash([entry('core-site', { a: '2', b: 'é' })])).not.toBe(hash(plain));
});

test.each([
  ['[\n{"Classification": "a",\n}]', 'is not valid JSON at line 3'],
  [' ', 'is empty'],
  [[{ Properties: {} }], 'entry 1, Classification: must be a name'],
  [[entry('a', {}), { Classification: 'b', Propertys: {} }], /entry 2: .*"Propertys"/],
  [[entry('a', { version: 3.1 })], 'entry 1, Properties, version: must be text in quotes'],
  [[entry('a', { x: '1' }), entry('a', { x: '2' })], 'gives x in a two values'],
])('%j is refused with its place', (content, problem) => {
  expect(() => read(content)).toThrow(problem);
});

test.each([
  [[entry('hive-site', { 'javax.jdo.option.ConnectionPassword': 'hunter2' })]],
  [[entry('hive-site', { 'EMR.secret@javax.jdo.option.ConnectionPassword': 'hunter2' })]],
  [[entry('hive-site', { 'javax.jdo.option.ConnectionURL': 'jdbc:mysql://db/hive?user=a&password=hunter2' })]],
  [[entry('spark-env', {}, [entry('export', { PIP_INDEX_URL: 'https://me:hunter2@example.com/simple' })])]],
  [[entry('hue-ini', { options: '{"user": "me", "password": "hunter2"}' })]],
  [[entry('spark-env', {}, [entry('export', { GITHUB_TOKEN: 'hunter2' })])]],
  [[entry('core-site', { anything: `hunter2 ${OWN_KEY}` })]],
  [[entry('core-site', { anything: 'hunter2 AKIAIOSFODNN7EXAMPLE' })]],
  ['[{"Properties": {"password": hunter2}}]'],
])('the secret in %j is refused, and not repeated', (content) => {
  expect(() => read(content)).toThrow(expect.objectContaining({ kind: 'usage' }));
  expect(() => read(content)).not.toThrow('hunter2');
});

test('a reference to Secrets Manager, and a switch that only sounds like a secret, are taken', () => {
  const Properties = {
    'EMR.secret@javax.jdo.option.ConnectionPassword': 'arn:aws:secretsmanager:us-west-2:123456789012:secret:db',
    'hive.use.delegation.token': 'false',
  };
  expect(read([entry('hive-site', Properties)])).toEqual([entry('hive-site', Properties)]);
});
