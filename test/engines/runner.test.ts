// What the runner does with a step, on one real Spark.
import { createContext } from '../../driver/common/context';
import { withScratch } from '../../driver/common/local-folders';
import { prepareSpark } from '../../driver/engines/local/run-spark';
import { withLocalSession } from '../../driver/engines/local/session/local-session';
import type { SparkSession } from '../../driver/engines/spark-session';
import { type Entry, stepOfOneScript } from '../../driver/script/step';
import { FolderStorage } from '../../driver/storage/folder-storage';
import { temporaryFolders } from '../support/files';

const newFolder = temporaryFolders();
const HANG = "-- @rows never\nselect reflect('java.lang.Thread', 'sleep', 86400000L + id) from range(0, 1, 1, 1);";
let session: SparkSession;
let end: () => void;
let ended: Promise<unknown>;

beforeAll(async () => {
  await new Promise<void>((started) => {
    ended = withLocalSession({ spark: { 'spark.master': 'local[2]' }, context: createContext() }, (given) => {
      session = given;
      started();
      return new Promise<void>((resolve) => (end = resolve));
    });
  });
});
afterAll(() => (end(), ended));

/** Each script is one entry of the schedule, in this order. Gives each file that the step left, by its name. */
async function run(
  scripts: Record<string, string | [string, Partial<Entry>]>,
  workers = 4,
  runStep = (step: string): Promise<{ ok: boolean }> => session.run(step),
) {
  const folder = new FolderStorage(newFolder());
  const document = { ...stepOfOneScript('', `${folder.location}/out`), workers, scripts: {}, schedule: [] as Entry[] };
  for (const [script, given] of Object.entries(scripts)) {
    const [sql, entry] = typeof given === 'string' ? [given] : given;
    await folder.write(`${script}.sql`, `-- @section main\n${sql}`);
    document.scripts[script] = {
      sql: `${folder.location}/${script}.sql`,
      result: `${folder.location}/out/${script}.json`,
    };
    document.schedule.push({ script, sections: ['main'], after: [], outlastsFailure: false, ...entry });
  }
  await folder.write('step.json', JSON.stringify(document));
  const { ok } = await runStep(`${folder.location}/step.json`);
  const left = { ok };
  for (const { key } of await folder.list('out')) left[key.slice(4, -5)] = JSON.parse((await folder.read(key))!.text);
  return left;
}

test('text, names and comments may hold what ends a statement or speaks to the runner', async () => {
  const text = "a;b -- @rows no\\n/* columns of v */ \\' é";
  const a = `-- It's a comment; with both.\n-- @rows found\nselect '${text}' as \`x;y\`, /* ; ' */ r'\\d;' as z -- ;\n;`;
  expect(await run({ a })).toEqual({
    ok: true,
    a: { found: [{ 'x;y': "a;b -- @rows no\n/* columns of v */ ' é", z: '\\d;' }] },
  });
});

test('columns, types and earlier rows are filled in, and stay what they were', async () => {
  const a = `create temporary view v as select 1 as \`a\`\`b\`, array('it\\'s \\\\ é') as List, 2 as gone;
    -- @rows kept
    select /* columns of v except gone */, /* columns of v except a\`b, list, gone */, 0 as last from v;
    -- @rows types
    select * from values /* types of v */;
    -- @rows again
    select from_json(/* rows of kept */, 'array<struct<List:array<string>>>')[0].List[0] as text;`;
  expect((await run({ a }))['a']).toEqual({
    kept: [{ 'a`b': 1, List: ["it's \\ é"], last: 0 }],
    types: [
      { col1: 'a`b', col2: 'int' },
      { col1: 'List', col2: 'array<string>' },
      { col1: 'gone', col2: 'int' },
    ],
    again: [{ text: "it's \\ é" }],
  });
});

test('a statement runs only if its condition holds, and a stop ends the step with no failure', async () => {
  const a = `-- @rows counts\nselect 0 as few, 2 as many;
    -- @if counts.few\nselect nope;
    -- @if counts.many\n-- @rows reason\nselect 'enough' as text, true as _stop;
    select nope;`;
  expect(await run({ a, b: ['select nope;', { after: [0] }] })).toEqual({
    ok: true,
    a: { counts: [{ few: 0, many: 2 }], reason: [{ text: 'enough' }] },
  });
});

test('scripts run side by side, and a failure cancels all but what is to outlast it', async () => {
  expect(
    await run({
      hangs: HANG,
      first: '-- @rows n\nselect count(*) as n from range(9);',
      fails: ['select 1;\nselect\n nope;', { after: [1] }],
      outlasts: ['-- @rows n\nselect count(*) as n from range(1000);', { after: [1], outlastsFailure: true }],
      waits: ['-- @rows n\nselect 1;', { after: [0], outlastsFailure: true }],
    }),
  ).toEqual({
    ok: false,
    first: { n: [{ n: 9 }] },
    outlasts: { n: [{ n: 1000 }] },
    'step-failure': {
      script: 'fails',
      statement: 'select',
      message: expect.stringMatching(/`nope`.*line 2/),
      trace: expect.any(String),
    },
  });
});

test('Spark exits after a stop, though a cancelled script still waits within Java', async () => {
  const runSpark = await prepareSpark({ spark: {}, inputBytes: 0, context: createContext() });
  // The optimiser works these out in the calling thread, which no cancelling of jobs reaches.
  const sleep = (ms: number) =>
    `-- @rows slept\nselect reflect('java.lang.Thread', 'sleep', ${ms}L + n) from values (0) as t (n);`;
  const scripts = { waits: sleep(86_400_000), stops: `${sleep(1000)}\n-- @rows reason\nselect true as _stop;` };
  const patience = AbortSignal.timeout(120_000);
  const left = await run(scripts, 4, (step) => withScratch((scratch) => runSpark(step, scratch, patience)));
  expect([left, patience.aborted]).toMatchObject([{ ok: true, stops: { reason: [{}] } }, false]);
});

test('no more run at once than there are workers', async () => {
  expect(Object.keys(await run({ fails: 'select nope;', next: '-- @rows n\nselect 1;' }, 1))).toEqual([
    'ok',
    'step-failure',
  ]);
});

test("a script's settings and views are its own, and a step finds nothing of the one before", async () => {
  const scripts = {
    a: `set spark.sql.session.timeZone = Asia/Tokyo; create temporary view own as select 1;
      create global temporary view shared as select 1 as n; create table t (n int) using parquet;`,
    b: [
      "create temporary view own as select 2;\n-- @rows seen\nselect n, current_timezone() = 'Asia/Tokyo' as zoned from global_temp.shared;",
      { after: [0] },
    ] as [string, Partial<Entry>],
  };
  for (let round = 0; round < 2; round++)
    expect(await run(scripts)).toEqual({ ok: true, b: { seen: [{ n: 1, zoned: false }] } });
});
