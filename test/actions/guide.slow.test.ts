import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { packagePath } from '../../driver/common/package-path';
import { CLI } from '../support/cli';
import { temporaryFolders } from '../support/files';

const cwd = temporaryFolders()();

test('the commands of the guide to pipelines print what it shows', () => {
  const guide = readFileSync(packagePath('docs/guides/pipelines.md'), 'utf8');
  const blocks = [...guide.matchAll(/^```sh\n([^]*?)^```\n(?:\n```text\n([^]*?)^```)?/gm)];
  expect(blocks.length).toBeGreaterThan(5);
  for (const [, commands, shown = ''] of blocks) {
    const script = `npx() { shift; "$NODE" "$CLI" "$@"; }\n${commands}`;
    const env = { ...process.env, NODE: process.execPath, CLI };
    const { status, stdout, stderr } = spawnSync('sh', ['-ec', script], { cwd, env, encoding: 'utf8' });
    expect({ commands, status, output: stdout + stderr }).toEqual({
      commands,
      status: shown.startsWith('Error') ? 1 : 0,
      output: expect.stringContaining(shown),
    });
  }
});
