import { usageError } from '../../common/errors.ts';
import { defineCommand } from '../command.ts';
import { buildFlags, buildOptions } from '../flags.ts';

const { input, output, region, profile, pipeline, source, select } = buildFlags;

export const diffCommand = defineCommand({
  usage: 'diff',
  describe: "Say how the pipeline as it is now would change the lake's tables, and change nothing",
  examples: [
    ['diff --output s3://lake', 'Rows and columns that an edit adds, removes and changes'],
    ['diff --markdown > diff.md', 'The same for a pull request, with no values of rows'],
  ],
  flags: {
    markdown: { type: 'boolean', describe: 'Print Markdown that holds no values of rows' },
    select: { ...select, describe: 'Compare only these models, as for run, and what they need' },
    input,
    output,
    region,
    profile,
    pipeline,
    source,
    var: buildFlags.var,
  },
  async run(args, { settings, hooks }) {
    if (args.markdown && 'json' in args && args.json)
      throw usageError('usage', '--markdown and --json cannot be used together.', 'Choose one.');
    const [{ diff }, { diffMarkdown, diffText }] = await Promise.all([
      import('../../index.ts'),
      import('../output/diff-text.ts'),
    ]);
    const result = await diff(await settings(), { ...buildOptions(args), ...hooks });
    const text = args.markdown ? diffMarkdown(result) : diffText(result);
    return { text, json: result, holdsRows: !args.markdown, exitCode: result.ok ? 0 : 1 };
  },
});
