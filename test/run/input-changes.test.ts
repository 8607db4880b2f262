import { plainBytes } from '../../driver/run/input-changes';

test.each([
  ...['a.json', 'a.tar'].map((path) => [path, 100] as const),
  ...['a.json.gz', 'a.tgz', 'a.TBZ2', 'a.zstd', 'a.zip', 'a.pq'].map((path) => [path, 1000] as const),
])('100 bytes of %s are taken for %i of text', (path, bytes) => {
  expect(plainBytes([{ path, size: 100, version: '' }])).toBe(bytes);
});
