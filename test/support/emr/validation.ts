import type { RunJobFlowInput, StepConfig } from '@aws-sdk/client-emr';
import { need } from './emr-errors';
import { type AccountFacts, validateInstances } from './instance-rules';

// Where EMR's own wording is not known, the text here is a guess, and the driver must not depend on it.

const TAG_TEXT = /^[\p{L}\p{N} _.:/=+@-]*$/u;

export function validateCluster(request: RunJobFlowInput, account: AccountFacts) {
  const { Name, ReleaseLabel, JobFlowRole, StepConcurrencyLevel = 1, AutoTerminationPolicy } = request;
  need(Name && Name.length <= 256, 'The name must have 1 to 256 characters.');
  need(
    /^emr-(spark-)?\d+\.\d+\.\d+$/.test(ReleaseLabel ?? ''),
    `The supplied release label is invalid: ${ReleaseLabel}.`,
  );
  need(request.ServiceRole, 'ServiceRole is required for creating cluster.');
  need(JobFlowRole, 'InstanceProfile is required for creating cluster');
  need(account.instanceProfiles?.includes(JobFlowRole ?? '') ?? true, `Invalid InstanceProfile: ${JobFlowRole}.`);
  need(
    StepConcurrencyLevel >= 1 && StepConcurrencyLevel <= 256,
    'Invalid step concurrency level. Allowed level is from 1 to 256',
  );
  const idle = AutoTerminationPolicy?.IdleTimeout ?? 60;
  need(Number.isInteger(idle) && idle >= 60 && idle <= 604_800, 'IdleTimeout must be from 60 to 604800 seconds.');
  validateInstances(request, account);
  for (const { Key = '', Value = '' } of request.Tags ?? []) {
    need(Key.length >= 1 && Key.length <= 128 && TAG_TEXT.test(Key), `Invalid tag key: '${Key}'.`);
    need(Value.length <= 256 && TAG_TEXT.test(Value), `Invalid tag value: '${Value}'.`);
  }
}

export function validateSteps(steps: readonly StepConfig[], cluster: RunJobFlowInput, active: number) {
  need(steps.length <= 100, 'At most 100 steps can be added in one request.');
  need(
    active + steps.length <= 256,
    "Maximum number of active steps(State = 'Running', 'Pending' or 'Cancel_Pending') for cluster exceeded.",
  );
  for (const { Name, ActionOnFailure = 'TERMINATE_CLUSTER', HadoopJarStep } of steps) {
    need(Name && Name.length <= 256, 'A step name must have 1 to 256 characters.');
    need(HadoopJarStep?.Jar, 'A step needs a jar.');
    const strings = [HadoopJarStep?.Jar, ...(HadoopJarStep?.Args ?? [])];
    need(strings.join('').length <= 10_240, 'The strings of a step must not exceed 10240 characters in total.');
    need(
      ActionOnFailure === 'CONTINUE' || (cluster.StepConcurrencyLevel ?? 1) === 1,
      `Action on failure '${ActionOnFailure}' is invalid.`,
    );
  }
}
