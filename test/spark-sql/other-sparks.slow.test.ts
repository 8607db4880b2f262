import { join } from 'node:path';
import { describeMeaningRules } from '../script/meaning-rules';
import { describeModelRules } from '../script/model-rules';
import { describeReadingRules } from '../script/reading-rules';
import { describeAgreement } from '../script/sources/agreement';
import { describeSourceRules } from '../script/sources/source-rules';
import { emrEtl } from '../support/cli';
import { jsonLines, writeFiles } from '../support/files';
import { spark4Home } from '../support/spark';
import { NO_DIFFERENCES, differencesFromReference, play } from '../support/sparkify';
import { describeTableRules } from './table-rules';

// Setting any adaptive property also takes the scripts that large input gets.
const SEPARATE_EXECUTORS = '[SPARK]\nspark.master = local-cluster[2,1,1024]\nspark.sql.adaptive.enabled = true';

const spark4 = async () => ({
  settings: '[SPARK]\nspark.sql.ansi.enabled = true',
  env: { SPARK_HOME: await spark4Home() },
});

describe('with separate executors', () => {
  describeTableRules(() => Promise.resolve({ settings: SEPARATE_EXECUTORS }));
});

describe('on Spark 4.1.1 with ANSI mode', () => {
  const { cwd, input, lake } = describeTableRules(spark4);
  describeReadingRules(spark4);
  describe('sources', () => describeSourceRules(spark4));
  describe('random lines', () => describeAgreement(spark4Home));
  describeModelRules(spark4);
  describe('meaning', () => void describeMeaningRules(spark4));

  test('an incremental build gives the same rows', async () => {
    writeFiles(input, {
      'log_data/2018/c.json': jsonLines([play('2018-11-20T00:00:00Z', { userId: '10', level: 'paid' })]),
    });
    const { json } = await emrEtl(['run', '--input', 'in', '--json'], { cwd, env: (await spark4()).env });
    expect(json).toMatchObject({ state: 'published', sources: { log_data: { read: 1 } } });
    expect(await differencesFromReference(lake, input)).toEqual(NO_DIFFERENCES);
  });

  test('a model may be recursive', async () => {
    const own = writeFiles(join(cwd, 'own'), {
      'spark-sql/tables/counted.sql':
        'with recursive counted (n) as (select 1 union all select n + 1 from counted where n < 3) select * from counted',
    });
    const { settings, env } = await spark4();
    const { json } = await emrEtl(['run', '--json'], { cwd: writeFiles(own, { 'dl.cfg': settings }), env });
    expect(json).toMatchObject({ state: 'published', tables: { counted: { rows: 3 } } });
  });
});
