import { defineCommand } from '../command.ts';
import { lakeFlags } from '../flags.ts';

export const statusCommand = defineCommand({
  usage: 'status',
  describe: "Show the lake's current or latest run",
  examples: [['status --output s3://lake', 'Look without taking the run over']],
  flags: lakeFlags,
  async run(args, { settings, hooks }) {
    const { withRuntime } = await import('../../wiring.ts');
    const { status } = await import('../../actions/status.ts');
    const { statusOutcome } = await import('../output/status-outcome.ts');
    return statusOutcome(await withRuntime(await settings(), hooks, status), args);
  },
});
