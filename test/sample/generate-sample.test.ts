import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createContext } from '../../driver/common/context';
import { generateSample } from '../../driver/sample/generate-sample';
import { put, useSandbox } from '../engines/local/support';

const sandbox = useSandbox();
const at = (...parts: string[]) => join(sandbox.folder, ...parts);
const generate = (name: string, options = {}) => generateSample(at(name), options, createContext());
const small = { songs: 5, days: 3, eventsPerDay: 20 };

const keysIn = (name: string) =>
  (readdirSync(at(name), { recursive: true }) as string[]).filter((key) => key.endsWith('.json')).sort();
const contents = (name: string) =>
  Object.fromEntries(keysIn(name).map((key) => [key, readFileSync(at(name, key), 'utf8')]));
const records = (name: string) =>
  Object.values(contents(name)).flatMap((text) =>
    text
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  );
const distinct = (values: unknown[]) => new Set(values.map((value) => JSON.stringify(value))).size;

test.each([
  {},
  { songs: 1, days: 1, eventsPerDay: 1, users: 1 },
  { songs: 700, days: 2, eventsPerDay: 9000, users: 5000, seed: 7 },
])('its answers are those of the files: %j', async (options) => {
  const sample = await generate('a', options);
  const [songs, events] = [records('a/song_data'), records('a/log_data')];
  const plays = events.filter((event) => event.page === 'NextSong');
  const catalog = new Set(songs.map((song) => `${song.title}|${song.artist_name}|${song.duration}`));
  expect(sample).toMatchObject({
    files: keysIn('a').length,
    songs: distinct(songs.map((song) => song.song_id)),
    artists: distinct(songs.map((song) => song.artist_id)),
    events: distinct(events.map((event) => [event.ts, event.userId, event.sessionId, event.itemInSession])),
    plays: plays.length,
    matched: plays.filter((play) => catalog.has(`${play.song}|${play.artist}|${play.length}`)).length,
    users: distinct(plays.map((play) => play.userId)),
    times: distinct(plays.map((play) => play.ts)),
  });
});

test('has the layout and the awkward cases of the real data', async () => {
  const sample = await generate('a');
  const [songs, events] = [records('a/song_data'), records('a/log_data')];
  const plays = events.filter((event) => event.page === 'NextSong');
  expect(keysIn('a')[0]).toBe('log_data/2018/11/2018-11-01-events.json');
  expect(keysIn('a').at(-1)).toMatch(/^song_data\/(.)\/(.)\/(.)\/TR\1\2\3\w{13}\.json$/);
  expect(distinct(songs.map((song) => [song.artist_id, song.artist_name]))).toBeGreaterThan(sample.artists);
  expect(distinct(plays.map((play) => [play.userId, play.level]))).toBeGreaterThan(sample.users);
  expect(events).toContainEqual(expect.objectContaining({ auth: 'Logged Out', userId: '', firstName: null }));
  expect(sample.times).toBeLessThan(sample.plays);
  expect(sample.matched / sample.plays).toBeCloseTo(0.6, 1);
  const playsAt = (hour: number) => plays.filter((play) => new Date(play.ts).getUTCHours() === hour).length;
  expect(playsAt(16)).toBeGreaterThan(4 * playsAt(3));
});

test('the seed decides the bytes', async () => {
  await Promise.all([generate('a', small), generate('b', small), generate('c', { ...small, seed: 2 })]);
  expect(contents('b')).toEqual(contents('a'));
  expect(contents('c/log_data')).not.toEqual(contents('a/log_data'));
});

test('one more day touches one file', async () => {
  await generate('a', small);
  const keys = keysIn('a');
  const times = () => keys.map((key) => statSync(at('a', key)).mtimeMs);
  const before = times();
  expect((await generate('a', small)).written).toBe(0);
  expect((await generate('a', { ...small, days: 4 })).written).toBe(1);
  expect(times()).toEqual(before);
});

test('replaces its own files, also after an interrupt, and no others', async () => {
  await generate('a', { ...small, songs: 60, days: 9 });
  put(at('a', 'notes.txt'));
  const interrupt = new AbortController();
  const context = createContext({ signal: interrupt.signal, onEvent: () => interrupt.abort() });
  await expect(generateSample(at('a'), { ...small, seed: 3 }, context)).rejects.toMatchObject({ code: 'cancelled' });
  await generate('a', small);
  await generate('b', small);
  expect(contents('a')).toEqual(contents('b'));
  expect(existsSync(at('a', 'notes.txt'))).toBe(true);
});

test('refuses a folder with input of someone else', async () => {
  const real = put(at('a', 'log_data/2018/11/2018-11-01-events.json'), 'real');
  await expect(generate('a')).rejects.toMatchObject({ code: 'not-a-sample' });
  expect(readFileSync(real, 'utf8')).toBe('real');
  expect(readdirSync(at('a'))).toEqual(['log_data']);
});

test('refuses a place on S3', async () => {
  await expect(generateSample('s3://bucket/sample', small, createContext())).rejects.toMatchObject({
    code: 'not-a-folder',
  });
});

test('keeps a file of its own that someone has edited', async () => {
  await generate('a', small);
  const edited = put(at('a', 'log_data/2018/11/2018-11-02-events.json'), 'edited');
  for (const options of [small, { ...small, days: 1 }]) {
    await expect(generate('a', options)).rejects.toThrow(/2018-11-02-events\.json/);
  }
  expect(readFileSync(edited, 'utf8')).toBe('edited');
});

test.each([
  [{ songs: 0 }, '--songs'],
  [{ eventsPerDay: NaN }, '--events-per-day'],
  [{ days: 1.5 }, '--days'],
  [{ start: '2018-02-30' }, '--start'],
])('refuses %j', async (options, flag) => {
  await expect(generate('a', options)).rejects.toMatchObject({
    code: 'bad-sample-option',
    kind: 'usage',
    message: expect.stringContaining(flag),
  });
});
