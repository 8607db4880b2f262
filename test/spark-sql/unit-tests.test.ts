import { emrEtl } from '../support/cli';
import { filesBelow, temporaryFolders } from '../support/files';

const cwd = temporaryFolders()();

test('the tests that init copies pass, with no input and no lake', async () => {
  await emrEtl(['init'], { cwd });
  const before = filesBelow(cwd);
  const { status, json } = await emrEtl(['test', '--json'], { cwd, env: { TZ: 'Pacific/Auckland' } });
  expect(json.tests.filter((one: { status: string }) => one.status !== 'passed')).toEqual([]);
  expect(new Set(json.tests.map((one: { model: string }) => one.model))).toEqual(
    new Set(['artists', 'catalog', 'plays', 'songplays', 'time', 'users']),
  );
  expect(status).toBe(0);
  expect(filesBelow(cwd)).toEqual(before);
});
