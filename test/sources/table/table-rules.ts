import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stepOfOneScript } from '../../../driver/script/step';
import { publishedFiles, temporaryFolders, writeFiles } from '../../support/files';
import { sharedSpark } from '../../support/shared-spark';
import { byDay, byRegion, copyOf, manifestOf, modesOf, rowsOf } from './shop';
import { startWriters } from './writers';

const FIRST = "orders((1, 'north', 1, 10), (2, 'north', 2, 20), (3, \"it's\", 2, 30), (4, None, 3, 40))";

/** Iceberg and Delta tables in a folder. Gives the Spark and the writers, for more tests to share. */
export function describeTableRules(beforeStart?: () => Promise<unknown>) {
  const folder = temporaryFolders();
  // Iceberg's procedures need its extension. Ours must join it, and not replace it.
  const extensions = { 'spark.sql.extensions': 'org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions' };
  const spark = sharedSpark(beforeStart, extensions);
  let writers: Awaited<ReturnType<typeof startWriters>>;
  const python = (...code: string[]) => writers.run(...code);
  beforeAll(async () => {
    writers = await startWriters();
    await spark.session().require({ runtimes: ['iceberg', 'delta'] });
  });
  afterAll(() => writers?.stop());

  /** As another team's job would, with the catalog `theirs` in the project's input. */
  async function sparkSql(cwd: string, ...statements: string[]) {
    const catalog = `theirs_${randomUUID().slice(0, 8)}`;
    const settings = ['=org.apache.iceberg.spark.SparkCatalog', '.type=hadoop', `.warehouse=${cwd}/input`];
    const all = [
      ...settings.map((setting) => `set spark.sql.catalog.${catalog}${setting}`),
      'set spark.sql.shuffle.partitions=1',
      ...statements,
    ];
    const own = writeFiles(folder(), {
      'main.sql': `-- @section main\n${all.join(';\n').replaceAll('theirs.', `${catalog}.`)};`,
    });
    writeFiles(own, { 'step.json': JSON.stringify(stepOfOneScript(join(own, 'main.sql'), own)) });
    const { ok, log } = await spark.session().run(join(own, 'step.json'));
    if (!ok) throw new Error(log.replace(/\n\s+at .*/g, '').slice(-3000));
  }

  async function night(cwd: string, options = {}) {
    const modes = modesOf(await spark.plan(cwd, options));
    const { state, error } = await spark.run(cwd, options);
    expect(error).toBeUndefined();
    return { state, ...modes };
  }

  const project = (format: string, models: Record<string, string>) =>
    writeFiles(folder(), {
      'spark-sql/sources.yml': `orders: { format: ${format} }`,
      ...Object.fromEntries(Object.entries(models).map(([name, sql]) => [`spark-sql/tables/${name}.sql`, sql])),
    });

  const kinds = {
    iceberg: {
      create: (cwd: string) => [
        `t = folder_catalog('${cwd}/input').create_table('shop.orders', ORDERS)`,
        "t.update_spec().add_identity('region').add_field('at', transforms.DayTransform()).commit()",
      ],
      append: (rows: string) => `t.append(${rows})`,
      remove: (where: string) => `t.delete("${where}")`,
      touch: "t.transaction().set_properties(owner='them').commit_transaction()",
      expire: 't.maintenance.expire_snapshots().older_than(datetime.datetime.now(datetime.timezone.utc)).commit()',
      widen: ["t.update_schema().add_column('note', types.StringType()).rename_column('id', 'number').commit()"],
      after: ['number', 'region', 'at', 'amount', 'note'],
    },
    delta: {
      create: (cwd: string) => [
        `t = deltalake.DeltaTable.create('${cwd}/input/orders', ORDERS, partition_by=['region'])`,
      ],
      append: (rows: string) => `deltalake.write_deltalake(t, ${rows}, mode='append')`,
      remove: (where: string) => `t.delete("${where}")`,
      touch: 't.optimize.compact(); t.create_checkpoint()',
      expire: 't.vacuum(retention_hours=0, dry_run=False, enforce_retention_duration=False)',
      widen: ["t.alter.add_columns(deltalake.Field('note', 'string'))"],
      after: ['id', 'region', 'at', 'amount', 'note'],
    },
  };

  test.each(Object.entries(kinds))('a table in %s is mirrored through its nights', async (format, kind) => {
    const cwd = project(format, { regions: byRegion('orders'), days: byDay('orders'), orders: copyOf('orders') });
    const ids = () => rowsOf(cwd, 'orders', '#1');
    await python(...kind.create(cwd));
    await night(cwd);
    expect(await ids()).toEqual([]);

    await python(kind.append(FIRST));
    await night(cwd);
    expect(await rowsOf(cwd, 'regions')).toEqual(["1 30 it's", '1 40 null', '2 30 north']);
    expect((await night(cwd)).state).toBe('up-to-date');

    // A delete reaches our tables. The commit in the middle of the run is left for the next, by every step.
    await python(kind.remove('id = 4'), kind.append("orders((5, 'north', 4, 50))"));
    const before = publishedFiles(join(cwd, 'output'));
    let commits = 0;
    const beforeStep = async () => commits++ === 1 && python(kind.append("orders((6, 'north', 2, 60))"));
    expect(await night(cwd, { steps: 'table', beforeStep })).toEqual({
      state: 'published',
      regions: 'partition',
      days: 'partition',
      orders: 'whole',
    });
    expect(await ids()).toEqual(['1', '2', '3', '5']);
    expect(await rowsOf(cwd, 'regions')).toEqual(["1 30 it's", '3 80 north']);
    expect(await rowsOf(cwd, 'days')).toEqual(['10 2024-05-01', '50 2024-05-02', '50 2024-05-04']);
    const [untouched = ''] = Object.keys(before).filter((path) => path.startsWith('regions/region=it'));
    expect(publishedFiles(join(cwd, 'output'))[untouched]).toBe(before[untouched]);

    // The rows that the lake last read are gone from the table's history.
    await python(kind.remove('id = 1'), kind.expire);
    expect(await night(cwd)).toMatchObject({ regions: 'whole', days: 'whole' });
    expect(await rowsOf(cwd, 'days')).toEqual(['110 2024-05-02', '50 2024-05-04']);

    const { version } = manifestOf(cwd).sources.orders;
    await python(kind.touch);
    expect((await night(cwd)).state).toBe('up-to-date');
    expect(manifestOf(cwd).sources.orders.version).toBe(version);

    await python(...kind.widen);
    await night(cwd, { select: ['orders'] });
    expect(manifestOf(cwd).tables.orders.columns.map(({ name }) => name)).toEqual(kind.after);
    expect(await ids()).toEqual(['2', '3', '5', '6']);
    expect((await spark.show(cwd, 'regions')).rows).toHaveLength(2);
  });

  const VALUES = "values (1, 'a', 10), (2, 'a', 20), (3, 'a', 30), (4, 'b', 40)";
  test.each([
    [
      'iceberg',
      () => 'theirs.shop.orders',
      "tblproperties ('format-version' = '2', 'write.delete.mode' = 'merge-on-read')",
      () => "call theirs.system.rewrite_data_files(table => 'shop.orders', options => map('rewrite-all', 'true'))",
      /"total-position-deletes" *: *"2"/,
      'shop/orders/metadata/v4.metadata.json',
    ],
    [
      'delta',
      (cwd: string) => `delta.\`${cwd}/input/orders\``,
      "tblproperties ('delta.enableDeletionVectors' = 'true')",
      (cwd: string) => `reorg table delta.\`${cwd}/input/orders\` apply (purge)`,
      /"deletionVector":.*"cardinality":2/,
      'orders/_delta_log/00000000000000000003.json',
    ],
  ])(
    "Spark's deletes in %s count though no file is rewritten, and a compaction publishes nothing",
    async (format, nameIn, properties, compact, proof, log) => {
      const cwd = project(format, { regions: byRegion('orders') });
      const table = nameIn(cwd);
      await sparkSql(
        cwd,
        `create table ${table} (id int, region string, amount int) using ${format} partitioned by (region) ${properties}`,
        `insert into ${table} select /*+ coalesce(1) */ * from ${VALUES}`,
        `delete from ${table} where id = 1`,
      );
      await night(cwd);
      expect(await rowsOf(cwd, 'regions')).toEqual(['1 40 b', '2 50 a']);

      await sparkSql(cwd, `delete from ${table} where id = 2`);
      expect(readFileSync(join(cwd, 'input', log), 'utf8')).toMatch(proof);
      expect(await night(cwd)).toEqual({ state: 'published', regions: 'partition' });
      expect(await rowsOf(cwd, 'regions')).toEqual(['1 30 a', '1 40 b']);

      await sparkSql(cwd, compact(cwd));
      const { version } = manifestOf(cwd).sources.orders.declaration.pinned;
      expect((await night(cwd)).state).toBe('up-to-date');
      expect(manifestOf(cwd).sources.orders.declaration.pinned.version).not.toBe(version);
    },
  );

  test('a member of a struct in Delta that is dropped and added again has lost its values', async () => {
    const cwd = project('delta', { notes: 'select id, note.a, note.b from {{source "orders"}}' });
    const table = `delta.\`${cwd}/input/orders\``;
    await sparkSql(
      cwd,
      `create table ${table} using delta tblproperties ('delta.columnMapping.mode' = 'name') as select 1 as id, named_struct('a', 2, 'b', 3) as note`,
    );
    await night(cwd);
    await sparkSql(cwd, `alter table ${table} drop column note.b`, `alter table ${table} add column note.b int`);
    await night(cwd);
    expect(await rowsOf(cwd, 'notes')).toEqual(['1 2 null']);
    await spark.forget(cwd, 'orders.id', ['1']);
    expect([await rowsOf(cwd, 'notes'), (await night(cwd)).state]).toEqual([[], 'up-to-date']);
  });

  return { spark, folder, python, night };
}
