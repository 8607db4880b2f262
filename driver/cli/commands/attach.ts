import { defineCommand } from '../command.ts';
import { lakeFlags, watchFlags, watchOptions } from '../flags.ts';

export const attachCommand = defineCommand({
  usage: 'attach',
  describe: "Carry the lake's unfinished run on",
  examples: [['attach --output s3://lake', 'Wait for the steps, start the rest and publish']],
  flags: { ...lakeFlags, ...watchFlags },
  async run(args, { settings, hooks }) {
    const watch = watchOptions(args);
    const { withRuntime } = await import('../../wiring.ts');
    const { attach } = await import('../../actions/attach.ts');
    const { runOutcome } = await import('../output/run-outcome.ts');
    const result = await withRuntime(await settings(), { ...watch, ...hooks }, (runtime) => attach(watch, runtime));
    return runOutcome(result, args);
  },
});
