#!/usr/bin/env node
import { runCli } from './cli.ts';
import { spareMemoryOnLargeLakes } from './spare-memory.ts';

spareMemoryOnLargeLakes();

// The SDK's notice about Node 20 is for its own developers' eyes, and would come with every command.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

// A reader such as `head` may close the pipe early, and a run must not die of that.
let outputLost = false;
process.stdout.on('error', (error: NodeJS.ErrnoException) => (outputLost ||= error.code !== 'EPIPE'));
process.stderr.on('error', () => undefined);

void runCli(process.argv.slice(2)).then((exitCode) => {
  // Exits only when the output has gone, and then does not wait for idle connections.
  process.stdout.write('', () =>
    process.stderr.write(outputLost ? 'Error: the output could not be written. Check for a full disk.\n' : '', () =>
      process.exit(exitCode || Number(outputLost)),
    ),
  );
});
