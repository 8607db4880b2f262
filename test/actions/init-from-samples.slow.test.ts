import { join } from 'node:path';
import { loadSettings } from '../../driver';
import { initProject } from '../../driver/actions/init';
import { createContext } from '../../driver/common/context';
import { tableRows } from '../support/duckdb';
import { temporaryFolders, writeFiles } from '../support/files';
import { sharedSpark } from '../support/shared-spark';
import { SAMPLES } from './init-from-samples';

const newFolder = temporaryFolders();
const spark = sharedSpark();

test.each(Object.entries(SAMPLES))(
  'the pipeline for %s builds the right rows',
  async (_, { files, tables, says = '' }) => {
    const cwd = newFolder();
    writeFiles(join(cwd, 'input'), { ...files, 'other.json': '{"a":1}' });
    const said: string[] = [];
    const context = createContext({ onEvent: (event) => void ('message' in event && said.push(event.message)) });
    await initProject(cwd, await loadSettings({ cwd, env: {} }), { from: 'input', encoding: 'windows-1251' }, context);
    expect(said.join('\n')).toContain(says);
    expect((await spark.run(cwd, { select: Object.keys(tables) })).error).toBeUndefined();
    for (const [table, [columns, ...rows]] of Object.entries(tables))
      expect((await tableRows(join(cwd, 'output'), table, columns)).map((row) => row.map(String).join('|'))).toEqual(
        rows,
      );
  },
);
