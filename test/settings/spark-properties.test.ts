import { load } from './load';

const PLACES = {
  'dl.cfg': (name) => load(`[SPARK]\n${name}=4g`),
  EMR_ETL_SPARK: (name) => load('', { env: { EMR_ETL_SPARK: `${name}=4g` } }),
  'a variable of its own': (name) => load('', { env: { [`EMR_ETL_${name}`]: '4g' } }),
  'an option': (name) => load('', { spark: { [name]: '4g' } }),
};

describe.each(Object.entries(PLACES))('in %s', (_, give) => {
  test.each([
    ['SPARK.EXECUTOR.MEMORY', 'spark.executor.memory'],
    ['Spark.Driver.Memory', 'spark.driver.memory'],
    ['SPARK.SQL.SESSION.TIMEZONE', 'spark.sql.session.timeZone'],
    ['spark.executor.memoryoverhead', 'spark.executor.memoryOverhead'],
    ['spark.dynamicallocation.MaxExecutors', 'spark.dynamicAllocation.maxExecutors'],
    ['spark.sql.legacy.timeparserpolicy', 'spark.sql.legacy.timeParserPolicy'],
    ['SPARK.SQL.ANSI.ENABLED', 'spark.sql.ansi.enabled'],
    ['SPARK.EMR-SERVERLESS.EXECUTOR.DISK', 'spark.emr-serverless.executor.disk'],
    ['spark.hadoop.fs.s3.maxconnections', 'spark.hadoop.fs.s3.maxConnections'],
    ['SPARK.EXECUTORENV.JAVA_HOME', 'spark.executorEnv.JAVA_HOME'],
    ['SPARK.hadoop.fs.s3a.proxy.host', 'spark.hadoop.fs.s3a.proxy.host'],
    ['spark.sql.catalog.Sales', 'spark.sql.catalog.Sales'],
    ['spark.lineage.headers.X-Team', 'spark.lineage.headers.X-Team'],
  ])('%s is %s', async (given, name) => {
    expect((await give(given)).spark).toEqual({ [name]: '4g' });
  });

  test.each(['SPARK.HADOOP.FS.S3A.PROXY.HOST', 'spark.hadoop.fs.s3a.Proxy.Host', 'SPARK.MINE.LIMIT'])(
    '%s, whose spelling is not known, is refused by name',
    async (name) => {
      await expect(give(name)).rejects.toThrow(new RegExp(`${name}.* would ignore it`, 'i'));
    },
  );
});

test('two spellings are one property: the environment wins over the file, and two values in the file are refused', async () => {
  const env = { EMR_ETL_SPARK: 'spark.executor.memory=2g' };
  expect((await load('SPARK.EXECUTOR.MEMORY=4g', { env })).spark).toEqual({ 'spark.executor.memory': '2g' });
  await expect(load('SPARK.EXECUTOR.MEMORY=4g\nspark.executor.memory=2g')).rejects.toMatchObject({
    code: 'conflicting-settings',
    message: expect.stringMatching(/line 1.*line 2.*different/),
  });
});

test('a property spelt as a variable is refused', async () => {
  await expect(load('', { env: { EMR_ETL_SPARK_EXECUTOR_MEMORY: '4g' } })).rejects.toThrow(
    'EMR_ETL_SPARK_EXECUTOR_MEMORY is no setting',
  );
});
