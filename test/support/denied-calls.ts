import type { Need } from './aws-recorder';
import type { EmrModel } from './emr/emr-model';
import { NODE_ACCESS_KEY_ID } from './emr/node-tools';
import { emrNeeds } from './emr/permissions';
import { shippedPolicies } from './iam-policy';
import type { ServerlessModel } from './serverless';
import { serverlessNeeds } from './serverless/permissions';

/** Of what the recorder and both engines' models have seen, all that a stack with these parameters does not allow. */
export function deniedCalls(parameters, recorded: readonly Need[], emr: EmrModel, serverless?: ServerlessModel) {
  const { allows } = shippedPolicies(parameters);
  const ofEngines = [
    ...emr.calls.flatMap((call) => emrNeeds(emr, call)),
    ...(serverless?.calls.flatMap((call) => serverlessNeeds(serverless, call)) ?? []),
  ];
  return [
    ...recorded.map((need) => ({ ...need, context: {} })),
    ...ofEngines.map((need) => ({ ...need, keyId: '' })),
  ].filter(
    ({ keyId, action, resource, context }) =>
      // Anyone may ask who they are.
      action !== 'sts:GetCallerIdentity' &&
      !allows(keyId === NODE_ACCESS_KEY_ID ? 'instance' : 'driver', action, resource, context),
  );
}
