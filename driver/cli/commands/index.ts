import type { Command } from '../command';
import { attachCommand } from './attach';
import { cancelCommand } from './cancel';
import { diffCommand } from './diff';
import { doctorCommand } from './doctor';
import { forgetCommand } from './forget';
import { historyCommand } from './history';
import { initCommand } from './init';
import { logsCommand } from './logs';
import { planCommand } from './plan';
import { queryCommand } from './query';
import { reportCommand } from './report';
import { rollbackCommand } from './rollback';
import { runCommand } from './run';
import { sampleCommand } from './sample';
import { setupCommand } from './setup';
import { showCommand } from './show';
import { statusCommand } from './status';
import { submitCommand } from './submit';
import { teardownCommand } from './teardown';
import { testCommand } from './test';

export const COMMANDS: readonly Command[] = [
  runCommand,
  submitCommand,
  planCommand,
  showCommand,
  diffCommand,
  testCommand,
  statusCommand,
  attachCommand,
  logsCommand,
  cancelCommand,
  historyCommand,
  rollbackCommand,
  forgetCommand,
  teardownCommand,
  setupCommand,
  doctorCommand,
  queryCommand,
  reportCommand,
  initCommand,
  sampleCommand,
];
