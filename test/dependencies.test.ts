import { readFileSync } from 'node:fs';
import { packagePath } from '../driver/common/package-path';
import { filesBelow } from './support/files';

// A clone has the development packages too, and a warm cache hides what only a first run loads.
test('the dependencies are exactly the packages that the driver imports', () => {
  const imported = filesBelow(packagePath('driver'))
    .flatMap((file) => [
      ...readFileSync(packagePath('driver', file), 'utf8').matchAll(
        /(?:^(?:import|}).* from |\bimport\()'([^'.][^']*)'/gm,
      ),
    ])
    .map(([, name = '']) => name.split('/', name.startsWith('@') ? 2 : 1).join('/'))
    .filter((name) => !name.startsWith('node:'));
  const { dependencies } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  expect([...new Set(imported)].sort()).toEqual(Object.keys(dependencies).sort());
});
