import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { packagePath } from '../driver/common/package-path';
import { filesBelow } from './support/files';

const sources = filesBelow(packagePath('driver')).map((file) => readFileSync(packagePath('driver', file), 'utf8'));

// A clone has the development packages too, and a warm cache hides what only a first run loads.
test('the dependencies are exactly the packages that the driver imports', () => {
  const imported = sources
    .flatMap((text) => [...text.matchAll(/(?:^(?:import|}).* from |\bimport\()'([^'.][^']*)'/gm)])
    .map(([, name = '']) => name.split('/', name.startsWith('@') ? 2 : 1).join('/'))
    .filter((name) => !name.startsWith('node:'));
  const { dependencies } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  expect([...new Set(imported)].sort()).toEqual(Object.keys(dependencies).sort());
});

// Jest and TypeScript offer every name of a CommonJS package. Node offers only those that it finds in its text.
test('Node finds each name that the driver takes from a package which it loads on demand', () => {
  const taken = sources.flatMap((text) =>
    [...text.matchAll(/const \{([^}]+)\} =\s+await import\('([^'.][^']*)'\)/g)].flatMap(([, names = '', from]) =>
      names.split(',').map((name) => [from, name.replace(/:.*/s, '').trim()]),
    ),
  );
  const script = `for (const [from, name] of ${JSON.stringify(taken)}) if (name && !(name in await import(from))) console.log(from, name);`;
  expect(taken).toContainEqual(['tar-stream', 'extract']);
  expect(
    execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd: packagePath(), encoding: 'utf8' }),
  ).toBe('');
});
