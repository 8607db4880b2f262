import { createContext } from '../../../driver/common/context';
import { generateSample } from '../../../driver/sample/generate-sample';
import { tracesOf } from '../../actions/forget/traces';
import { SAMPLE_ANSWERS, answersOf } from '../../spark-sql/right-answers';
import { emrEtl } from '../../support/cli';
import { jsonLines, temporaryFolders, writeFiles } from '../../support/files';
import { REAL_DATA, realSet } from '../../support/real-data';
import { startSparkOnServerless } from '../../support/serverless/spark-on-serverless';
import { NO_DIFFERENCES, differencesFromReference, play } from '../../support/sparkify';

const folder = temporaryFolders();
let aws: Awaited<ReturnType<typeof startSparkOnServerless>>;

const etl = (args: string[], cwd?: string) =>
  emrEtl([...args, '--poll-interval', '0.5', '--json'], { env: aws.env, cwd });

beforeAll(async () => void (aws = await startSparkOnServerless()));
afterAll(() => aws.stop());

describe('one lake, where each test goes on from the one before', () => {
  const PREFIX = 'données=1+/';
  const input = REAL_DATA ? realSet('sample', folder()) : folder();
  const build = (...args: string[]) =>
    etl([...args, '--input', `s3://raw/${PREFIX}`, '--output', `s3://lake/${PREFIX}`]);

  test('the sample gives the right rows, in one job that writes only under work/ and the logs', async () => {
    if (!REAL_DATA) await generateSample(input, { songs: 20, days: 3 }, createContext());
    await aws.upload(input, PREFIX);
    const { status, json } = await build('submit', '--engine', 'serverless');
    expect(json.error).toBeUndefined();
    expect([status, json.state, json.applicationId]).toEqual([0, 'published', aws.serverless.applications[0]?.id]);
    expect(aws.serverless.jobs.map(({ state }) => state)).toEqual(['SUCCESS']);
    expect(aws.sparkWrites().filter((key) => !/\/_emr-etl\/(work|logs)\//.test(key))).toEqual([]);

    const lake = await aws.download(PREFIX, folder());
    expect(await differencesFromReference(lake, input)).toEqual(NO_DIFFERENCES);
    if (REAL_DATA) expect(await answersOf(lake)).toEqual(SAMPLE_ANSWERS);
    const logs = await etl(['logs', '--output', `s3://lake/${PREFIX}`]);
    expect(JSON.stringify(logs.json)).toContain('spark.sql.catalogImplementation\\tin-memory\\n');
  });

  test('it moves to run and to a cluster and back, with nothing rebuilt', async () => {
    for (const command of ['run', 'submit']) expect((await build(command)).json.state).toBe('up-to-date');
    const files = { 'log_data/next.json': jsonLines([play('2018-12-02T00:00:00Z', { userId: '15', level: 'paid' })]) };
    writeFiles(input, files);
    await aws.upload(writeFiles(folder(), files), PREFIX);
    const { json } = await build('submit', '--steps', 'single');
    expect(json).toMatchObject({ sources: { log_data: { read: 1 } }, tables: { songs: { built: false } } });
    expect(await differencesFromReference(await aws.download(PREFIX, folder()), input)).toEqual(NO_DIFFERENCES);
    expect((await build('submit', '--engine', 'serverless')).json.state).toBe('up-to-date');
    expect(aws.serverless.jobs).toHaveLength(1);
  });
});

test('forget builds where the last run did, and leaves the person in no object and not in the query cache', async () => {
  const cwd = writeFiles(folder(), {
    'spark-sql/sources.yml': 'ev: { fields: { user: int, email: string } }',
    'spark-sql/tables/people.sql': '/* ---\npartition_by: email\n--- */\nselect user, email from {{source "ev"}}',
    'input/ev/1.json': jsonLines(
      [7, 8, 7, 'x'].map((user) => ({ user, email: `${user === 8 ? 'bo' : 'ann'}@a.test` })),
    ),
  });
  const cache = folder();
  const env = { ...aws.env, XDG_CACHE_HOME: cache };
  const inLake = async (...args: string[]) =>
    (await emrEtl([...args, '--output', 's3://lake/forget', '--json'], { env, cwd })).json;
  const building = ['--input', 'input', '--max-rejects', '1', '--poll-interval', '0.5'];
  const traces = async () => ({
    lake: await tracesOf(/ann(@|%40)/, await aws.download('forget/', folder(), { all: true })),
    cache: await tracesOf(/ann(@|%40)/, cache),
  });
  const { applicationId } = await inLake('submit', '--engine', 'serverless', '--table-format', 'iceberg', ...building);
  await inLake('query', 'select * from people');
  const holding = (...places: string[]) =>
    expect.arrayContaining(places.map((place) => expect.stringContaining(place)));
  expect(await traces()).toEqual({
    lake: holding('records/', 'rejects/', 'uploads/', 'metadata/'),
    cache: holding('people/'),
  });

  const result = await inLake('forget', 'ev.user', '7', '--yes', ...building);
  expect(result).toMatchObject({ state: 'published', matches: [2], applicationId });
  expect(await traces()).toEqual({ lake: [], cache: [] });
  expect(await inLake('query', 'select user from people')).toEqual([{ user: 8 }]);
});

describe('a model that fails', () => {
  let serial = 0;
  async function failureOf(select: string, ...command: string[]) {
    const cwd = writeFiles(folder(), {
      'spark-sql/sources.yml': 'events:\n  fields: { id: int }\n',
      'spark-sql/tables/wrong.sql': `-- It's a comment; with both.\nselect id, 'é;' as text,\n\n${select}\nfrom {{source "events"}}`,
      'input/events/1.json': '{"id":1}\n',
    });
    const output = command[0] === 'run' ? 'lake' : `s3://lake/wrong-${++serial}`;
    return (await etl([...command, '--input', 'input', '--output', output], cwd)).json.error;
  }
  const onServerless = ['submit', '--engine', 'serverless'];

  test.each([
    ['a wrong name', 'nope', /wrong\.sql:4\): \[UNRESOLVED_COLUMN/],
    ['wrong syntax', '1 as one two', /wrong\.sql:4\): \[PARSE_SYNTAX_ERROR/],
  ])('for %s is told in the words and at the line that `run` gives', async (_, select, message) => {
    const error = await failureOf(select, ...onServerless);
    expect(error.message).toMatch(message);
    expect(error).toEqual(await failureOf(select, 'run'));
  });

  test('at a row gives the cause in a few lines', async () => {
    const { code, message } = await failureOf("int(raise_error(concat('No ', id))) as n", ...onServerless);
    expect([code, message]).toEqual(['step-failed', expect.stringMatching(/^wrong failed .*No 1/s)]);
    expect(message.split('\n').length).toBeLessThan(4);
  });

  test('by hanging is stopped at STEP_TIMEOUT, long before AWS would stop it', async () => {
    const hang = "reflect('java.lang.Thread', 'sleep', 86400000L * id) as n";
    expect(await failureOf(hang, ...onServerless, '--step-timeout', '5s')).toMatchObject({
      code: 'step-failed',
      message: expect.stringContaining('ran past STEP_TIMEOUT'),
      hint: expect.stringContaining('MAX_VCPUS'),
    });
    expect(aws.serverless.jobs.at(-1)?.state).toBe('FAILED');
  });
});
