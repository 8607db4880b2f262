import { execFileSync } from 'node:child_process';
import { packagePath } from '../driver/common/package-path';
import { temporaryFolders } from './support/files';

const newFolder = temporaryFolders();

// V8's flags are part of that tag. Jest gives a test only copies of `process` and `require`, so this is a process of its own.
const HOST = `
  const [fs, path, v8] = ['fs', 'path', 'v8'].map(require);
  const [dist, folder] = process.argv.slice(1);
  const state = () => new Map([
    ['V8', v8.cachedDataVersionTag()],
    ['listeners', process.eventNames().map((name) => String(name) + process.listenerCount(name)).join()],
    ...Object.entries({ process, env: process.env, fs, Error, Object: Object.prototype, extensions: require.extensions }).flatMap(([name, object]) =>
      Object.entries(Object.getOwnPropertyDescriptors(object)).map(([key, { get, value }]) => [name + '.' + key, get ?? value])),
  ]);
  // Node turns some getters of fs into values when they are first read, as any import of it does.
  Object.values(fs);
  const before = state();
  for (const file of fs.readdirSync(dist, { recursive: true }))
    if (/^(?!cli).*\\.js$/.test(file) && fs.existsSync(path.join(dist, '../driver', file.replace(/js$/, 'ts'))))
      require(path.join(dist, file));
  const lake = new (require(dist + '/storage/folder-storage.js').FolderStorage)(folder);
  lake.replace('large.json', '{}' + ' '.repeat(9e6), undefined)
    .then(() => require(dist + '/lake/document.js').readDocument(lake, 'large.json', require('zod').z.object({})))
    .then(() => console.log(JSON.stringify([...state()].filter(([key, now]) => !Object.is(before.get(key), now)).map(([key]) => key))));
`;

test("the library, all loaded and given a lock and a large document, changes nothing of its host's", () => {
  const changed = execFileSync(process.execPath, ['-e', HOST, packagePath('dist'), newFolder()], {
    cwd: packagePath(),
  });
  expect(JSON.parse(String(changed))).toEqual([]);
});
