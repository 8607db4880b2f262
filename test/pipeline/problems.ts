import { compile } from '../../driver/pipeline/compile';

export const header = (yaml: string) => `/* ---\n${yaml}\n--- */\n`;

export function problems(files: Record<string, string>, vars: Record<string, string> = {}) {
  try {
    compile(files, vars);
    return [];
  } catch (error) {
    expect(error).toMatchObject({ code: 'bad-pipeline', kind: 'usage' });
    return (error as Error).message.split('\n  ').slice(1);
  }
}
