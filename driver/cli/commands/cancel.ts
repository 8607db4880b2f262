import { defineCommand } from '../command.ts';
import { lakeFlags } from '../flags.ts';

export const cancelCommand = defineCommand({
  usage: 'cancel',
  describe: "Stop the lake's unfinished run, and keep its tables as they were",
  examples: [['cancel --output s3://lake', 'Works from any terminal; the cluster stays']],
  flags: lakeFlags,
  async run(args, { settings, hooks }) {
    const { withRuntime } = await import('../../wiring.ts');
    const { cancel } = await import('../../actions/cancel.ts');
    const { statusOutcome } = await import('../output/status-outcome.ts');
    const status = await withRuntime(await settings(), hooks, cancel);
    const verdict =
      status.state === 'cancelled'
        ? ''
        : status.state === 'running'
          ? 'The run has begun to publish, and will finish.\n'
          : 'There was no run left to cancel.\n';
    const outcome = statusOutcome(status, args);
    return { ...outcome, text: verdict + outcome.text };
  },
});
