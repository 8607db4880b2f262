import { loadSettings, show } from '../../../driver';
import { temporaryFolders, writeFiles } from '../../support/files';
import { EVENTS, describeShow } from './show-rules';

describe('show --watch', () => describeShow(() => Promise.resolve({})));

describe('before Spark starts', () => {
  const cwd = writeFiles(temporaryFolders()(), EVENTS);

  test.each([
    ['kind', {}, { code: 'unknown-model', message: expect.stringContaining('The nearest is "kinds".') }],
    ['kinds', {}, { code: 'no-input' }],
    ['kinds', { limit: 1.5 }, { code: 'bad-option' }],
  ])('%s with %j is refused', async (model, options, error) => {
    await expect(show(await loadSettings({ cwd, env: {} }), model, options)).rejects.toMatchObject(error);
  });
});
