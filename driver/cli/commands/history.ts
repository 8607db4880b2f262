import { defineCommand } from '../command.ts';
import { lakeFlags } from '../flags.ts';

export const historyCommand = defineCommand({
  usage: 'history',
  describe: 'List what was published, newest first',
  examples: [['history --output s3://lake', 'When each publish was, and which tables it changed']],
  flags: lakeFlags,
  async run(_, { settings, hooks }) {
    const [{ history }, { historyText }] = await Promise.all([
      import('../../index.ts'),
      import('../output/history-text.ts'),
    ]);
    const result = await history(await settings(), hooks);
    return { text: historyText(result), json: result };
  },
});
