import { execFileSync } from 'node:child_process';
import { packagePath } from '../driver/common/package-path';

test.each([
  ['test', 'simulation/', 'test/simulation/simulation.test.ts'],
  ['test:slow', 'local/other-sparks', 'test/engines/local/other-sparks.slow.test.ts'],
])('npm run %s -- %s chooses only that file', (script, name, file) => {
  const args = ['run', '--silent', '--ignore-scripts', script, '--', name, '--listTests'];
  const listed = execFileSync('npm', args, { cwd: packagePath(), encoding: 'utf8', stdio: 'pipe' });
  expect(listed.split('\n').filter((line) => line.endsWith('.ts'))).toEqual([packagePath(file)]);
});
