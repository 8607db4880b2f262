import { statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { usageError } from '../../common/errors.ts';
import { count } from '../../common/format.ts';
import { defineCommand } from '../command.ts';
import { lakeFlags, pipelineFlag, text, yesFlag } from '../flags.ts';

export const reportCommand = defineCommand({
  usage: 'report',
  describe: 'Write a page of charts and the health of the lake',
  examples: [
    ['report', 'Write report.html for the lake in ./output'],
    ['report --output s3://bucket/lake --file weekly.html', 'Report on a lake on S3'],
  ],
  flags: {
    file: { ...text, describe: 'The page to write (report.html)' },
    ...lakeFlags,
    ...pipelineFlag,
    ...yesFlag,
  },
  async run({ file: given = 'report.html' }, { hooks, settings, confirm }) {
    const file = resolve(given);
    if (/^\w{2,}:\/\//.test(given) || isNotAFile(file)) {
      throw usageError('usage', `--file ${given} is not a file on this machine.`, 'Give a path such as report.html.');
    }
    const { withRuntime } = await import('../../wiring.ts');
    const { buildReport } = await import('../../analysis/report/report.ts');
    const { answers, output } = await withRuntime(await settings(), hooks, async (runtime) => {
      const { output } = runtime.settings;
      const { html, answers } = await buildReport(await runtime.open(output), runtime, { confirm });
      await (await runtime.open(dirname(file))).write(basename(file), html);
      return { answers, output };
    });

    const failed = answers.filter(({ problem }) => problem).length;
    const queries = answers.map(({ name, problem }) => ({ name, problem }));
    return {
      text: `Wrote ${file} with ${count(answers.length, 'answer')}${failed > 0 ? `, ${failed} with a problem` : ''}.`,
      json: { file, output, queries },
    };
  },
});

// The page is renamed into place, which must not replace a folder or a device.
function isNotAFile(path: string): boolean {
  try {
    return !statSync(path).isFile();
  } catch {
    return false;
  }
}
