import { defineCommand } from '../command.ts';
import { lakeFlags } from '../flags.ts';

export const logsCommand = defineCommand({
  usage: 'logs [model]',
  describe: "Print Spark's log of the latest run, or of one model",
  examples: [['logs songplays', 'The whole log of the step that last built it']],
  flags: { model: { type: 'string', describe: 'The name of a table or staging model' }, ...lakeFlags },
  async run({ model }, { settings, hooks }) {
    const { withRuntime } = await import('../../wiring.ts');
    const { readLogs } = await import('../../actions/logs.ts');
    const { safeForTerminal } = await import('../output/print.ts');
    const logs = await withRuntime(await settings(), hooks, (runtime) => readLogs(model, runtime));
    const text = logs.map((log) => `==> ${log.step} <==\n${log.text.replaceAll('\r', '').trimEnd()}`).join('\n\n');
    return { text: safeForTerminal(text || 'The latest run started no step.'), json: { logs } };
  },
});
