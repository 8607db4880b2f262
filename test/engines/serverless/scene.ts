import '../../../driver/engines/serverless/serverless-runner';
import '../../../driver/engines/serverless/serverless-shutdown';
import { Driver } from '../../simulation/driver';
import type { Command, Play } from '../../simulation/play';
import { playOut } from '../../simulation/schedules';
import { type Conditions, MINUTE } from '../../simulation/world';
import type { ServerlessModel } from '../../support/serverless';

// The fake clock cannot wait for a real disk.
jest.mock('../../../driver/pipeline/read-pipeline', () => ({
  ...jest.requireActual('../../../driver/pipeline/read-pipeline'),
  readPipeline: () => Promise.resolve(jest.requireActual('../../support/small-pipeline').PIPELINE),
}));

export { MINUTE, SECOND } from '../../simulation/world';

function toolsOf(play: Play) {
  const { world } = play;
  const model = world.service.model as ServerlessModel;
  return {
    world,
    model,
    submit: async (command: Partial<Command> = {}) => (await play.command({ name: 'submit', ...command })).result ?? {},
    pass: async (minutes: number) => {
      await world.timeline.sleep(minutes * MINUTE);
      await model.advance();
    },
    /** For a command that the simulation does not play. */
    runtime: (settings = {}) => new Driver(world, 'desk', 999, undefined, {}, settings).runtime,
  };
}

/** A test of the real commands on the simulation's clock. Its rules hold too. */
export function scene(
  act: (tools: ReturnType<typeof toolsOf>, ...row) => Promise<void>,
  conditions: Partial<Conditions> = {},
) {
  return async (...row: unknown[]) => {
    let failure: Error | undefined;
    const { broken } = await playOut({
      name: '',
      conditions: { engine: 'serverless', ...conditions },
      act: (play) => act(toolsOf(play), ...row).catch((error: Error) => (failure = error)),
    });
    if (failure) throw failure;
    expect(broken).toEqual([]);
  };
}

/** The driver dies at its first look at a job that it has started. */
export const crashOnceSent = (_, request: string) =>
  request === 'GetJobRun' ? ({ kind: 'crash' } as const) : undefined;
