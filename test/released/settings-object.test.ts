import ts from 'typescript';
import { loadSettings, plan, teardown } from '../../driver';
import { packagePath } from '../../driver/common/package-path';
import { withRuntime } from '../../driver/wiring';
import { temporaryFolders, writeFiles } from '../support/files';
import { PIPELINE } from '../support/small-pipeline';

const folder = temporaryFolders();

describe("settings in the release's shape, with nothing on Serverless,", () => {
  test("still have the library's type", () => {
    const source = `import type { Settings } from ${JSON.stringify(packagePath('driver'))};
      declare const released: Omit<Settings, 'engine' | 'serverless'>;
      export const settings: Settings = released;`;
    const file = `${writeFiles(folder(), { 'program.ts': source })}/program.ts`;
    const program = ts.createProgram([file], { strict: true, types: [], module: ts.ModuleKind.CommonJS });
    expect(program.getSemanticDiagnostics(program.getSourceFile(file)).map(({ messageText }) => messageText)).toEqual(
      [],
    );
  });

  test('mean a cluster and the defaults', async () => {
    const cwd = writeFiles(folder(), { 'input/events/1.json': '{"id":1}\n' });
    writeFiles(`${cwd}/spark-sql`, PIPELINE);
    const { engine, serverless, ...released } = await loadSettings({ cwd, input: 'input' });
    expect(await withRuntime(released, {}, ({ settings }) => Promise.resolve(settings))).toEqual({
      ...released,
      engine,
      serverless,
    });
    expect((await plan(released)).state).toBe('planned');
    expect((await teardown(released)).terminated).toEqual([]);
  });
});
