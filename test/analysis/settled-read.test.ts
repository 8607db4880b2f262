import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { withShow } from '../../driver/actions/show/show';
import { readLake } from '../../driver/analysis/read-lake';
import { createContext } from '../../driver/common/context';
import { EtlError } from '../../driver/common/errors';
import { FolderStorage } from '../../driver/storage/folder-storage';
import { temporaryFolders } from '../support/files';
import { type QuickLake, quickLake } from '../lake/formats/iceberg/quick-lake';

const newFolder = temporaryFolders();
let quick: QuickLake;
let whileWaiting: () => Promise<unknown>;

beforeEach(async () => {
  quick = await quickLake(newFolder());
  await quick.publish({ a: 1, b: 1 });
  whileWaiting = async () => {};
});
afterEach(() => jest.restoreAllMocks());

/** Leaves `parts` with one partition new and one old, each with the size that the manifest gives. */
async function cutOffPublish() {
  const move = FolderStorage.prototype.move.bind(quick.lake);
  const spy = jest
    .spyOn(FolderStorage.prototype, 'move')
    .mockImplementation((from, to, size) =>
      to.startsWith('parts/k=b/') ? Promise.reject(new Error('cut off')) : move(from, to, size),
    );
  expect((await quick.tryPublish({ a: 2, b: 2 })).error?.message).toContain('cut off');
  spy.mockRestore();
}

function tablesAndManifest() {
  const { location } = quick.lake;
  const allowing = (method) => (key) =>
    key.startsWith('_emr-etl') && key !== '_emr-etl/manifest.json'
      ? Promise.reject(new EtlError('access-denied', key))
      : new FolderStorage(location)[method](key);
  const methods = ['read', 'list', 'children', 'open'].map((method) => [method, allowing(method)]);
  return Object.assign(new FolderStorage(location), Object.fromEntries(methods));
}

describe.each([
  ['the owner', () => quick.lake],
  ['a reader of the tables and the manifest alone', tablesAndManifest],
])('%s', (_, open) => {
  /** `meanwhile` comes after the manifest is read, and before the rows are. */
  async function ask(meanwhile: () => Promise<unknown> = async () => {}) {
    let now = 0;
    const sleep = async (ms) => void ((now += ms), await whileWaiting());
    const context = { ...createContext(), clock: { now: () => now, sleep } };
    const result = await readLake(open(), context, { confirm: jest.fn() }, async ({ database }) => {
      await meanwhile();
      return database.query('select k || n from parts order by 1');
    });
    return [...result.rows()].flat();
  }
  const once = (work) => jest.fn().mockImplementationOnce(work);

  test('is refused after a publish was cut off, until it is finished', async () => {
    await cutOffPublish();
    await expect(ask()).rejects.toMatchObject({ code: 'unfinished-publish' });
    whileWaiting = quick.run;
    expect(await ask()).toEqual(['a2', 'b2']);
  });

  test('is refused if a publish starts during the read, and does not end', async () => {
    await expect(ask(once(cutOffPublish))).rejects.toMatchObject({ code: 'unfinished-publish' });
  });

  test.each([
    ['adds a partition', { a: 2, b: 2, c: 2 }, ['a2', 'b2', 'c2']],
    ['removes a file', { a: 2 }, ['a2']],
  ])('reads again after a publish that %s', async (_, parts, rows) => {
    expect(await ask(once(() => quick.publish(parts)))).toEqual(rows);
  });

  test('gives up on a lake that changes under every read', async () => {
    let n = 1;
    await expect(ask(() => quick.publish({ a: ++n }))).rejects.toMatchObject({ code: 'lake-changed' });
  });

  test('reads an Iceberg lake as it was, whatever is being published', async () => {
    await quick.run({ tableFormat: 'iceberg' });
    expect(await ask(() => quick.publish({ a: 3, b: 3 }))).toEqual(['a1', 'b1']);
    await cutOffPublish();
    expect(await ask()).toEqual(['a3', 'b3']);
  });

  test('reads again if an Iceberg lake turns plain, which replaces files', async () => {
    await quick.run({ tableFormat: 'iceberg' });
    const turnPlain = () => quick.publish({ a: 2, b: 2, c: 2 }, { tableFormat: 'parquet' });
    expect(await ask(once(turnPlain))).toEqual(['a2', 'b2', 'c2']);
  });
});

test('show is refused too, before Spark is asked anything', async () => {
  await cutOffPublish();
  let now = 0;
  const clock = { now: () => (now += 1000), sleep: async () => {} };
  const withSession = (_, work) => work({});
  const shown = quick.perform((runtime) =>
    withShow(
      { model: 'parts', engine: 'local' },
      { ...runtime, context: { ...runtime.context, clock }, withSession },
      (show) => show(),
    ),
  );
  await expect(shown).rejects.toMatchObject({ code: 'unfinished-publish' });
});

test('a lake with no _SUCCESS files is open to its owner, who can see that it has no journal', async () => {
  const copy = join(newFolder(), 'lake');
  cpSync(quick.lake.location, copy, { recursive: true, filter: (path) => !path.endsWith('_SUCCESS') });
  const result = await readLake(new FolderStorage(copy), createContext(), { confirm: jest.fn() }, ({ database }) =>
    database.query('select sum(n)::int from parts'),
  );
  expect([...result.rows()]).toEqual([[2]]);
});
