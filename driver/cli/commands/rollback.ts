import { defineCommand } from '../command.ts';
import { glueFlag, lakeFlags, yesFlag } from '../flags.ts';

export const rollbackCommand = defineCommand({
  usage: 'rollback [run]',
  describe: 'Make an earlier publish of an Iceberg lake current again',
  examples: [
    ['rollback', 'Show what undoing the latest publish would change, and ask'],
    ['rollback 20261223T201853Z-08a4ad --yes', 'Go back to a publish that `history` lists'],
  ],
  flags: {
    run: { type: 'string', describe: 'The id of a publish, or a part of it' },
    ...lakeFlags,
    ...glueFlag,
    'allow-data-loss': { type: 'boolean', describe: 'Go on even if rows are dropped whose raw files are gone' },
    ...yesFlag,
  },
  async run({ run, 'allow-data-loss': allowDataLoss }, { settings, hooks, confirm }) {
    const [{ rollback }, { rollbackText }] = await Promise.all([
      import('../../index.ts'),
      import('../output/history-text.ts'),
    ]);
    const result = await rollback(await settings(), { run, allowDataLoss, confirm, ...hooks });
    return { text: rollbackText(result), json: result };
  },
});
