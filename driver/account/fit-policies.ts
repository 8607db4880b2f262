import { usageError } from '../common/errors.ts';
import { formatNumber } from '../common/format.ts';
import type { StackValues } from './stack.ts';
import { SOURCE_PARAMETERS } from './stack-parameters.ts';

// In characters.
const LONGEST_POLICY = 6144;
const LONGEST_PARAMETER = 4096;
/** The driver policy without its parameters, in the region and with the names of roles that make it longest. */
const BARE_POLICY = 4550;

/** The most times that the driver policy spells out each parameter. A test holds these to the template. */
const USES = {
  LakeBucket: 6,
  LakePrefix: 4,
  LakeTags: 3,
  InputBucket: 2,
  InputPrefix: 1,
  LogBucket: 2,
  LogPrefix: 1,
  GlueDatabase: 3,
  ClusterId: 1,
};

/** Deals the sources' ARNs out to the policies that have room. Throws if IAM would refuse a policy for its length. */
export function fitSources(arns: readonly string[], parameters: StackValues, stackName: string): StackValues {
  const length = Object.entries(USES).reduce(
    (sum, [name, uses]) => sum + uses * (parameters[name]?.length ?? 0),
    BARE_POLICY + stackName.length,
  );
  if (length > LONGEST_POLICY) {
    throw usageError(
      'policy-too-long',
      `With addresses of this length, the driver policy would pass the ${formatNumber(LONGEST_POLICY)} characters that IAM takes.`,
      'Give the lake a shorter address. Nothing was deployed.',
    );
  }
  const policies = SOURCE_PARAMETERS.map((name, index) => {
    return { name, arns: [] as string[], room: index === 0 ? LONGEST_POLICY - length : LONGEST_PARAMETER };
  });
  for (const arn of arns) {
    const needed = `"${arn}",`.length;
    const policy = policies.find(({ room }) => room >= needed);
    if (!policy) {
      throw usageError(
        'policy-too-long',
        "The stack's policies have no room for so many sources.",
        'Give --source a folder that holds several of them, in their place. Nothing was deployed.',
      );
    }
    policy.arns.push(arn);
    policy.room -= needed;
  }
  return Object.fromEntries(policies.map(({ name, arns }) => [name, arns.join()]));
}

/** The policy for tables without its ARNs. */
const BARE_TABLE_POLICY = 400;

/** The parameters of the policy for tables. Throws if they do not fit it. */
export function fitTables(inGlue: readonly string[], onS3: readonly string[]): StackValues {
  const parameters = { TableArns: inGlue.join(), TableFileArns: onS3.join() };
  const fits =
    BARE_TABLE_POLICY + JSON.stringify([inGlue, onS3]).length <= LONGEST_POLICY &&
    Object.values(parameters).every(({ length }) => length <= LONGEST_PARAMETER);
  if (fits) return parameters;
  throw usageError(
    'policy-too-long',
    "The stack's policy for tables has no room for so many tables, or for so many places of their files.",
    'Split the pipeline in two, each with its own STACK_NAME. Or give setup a --pipeline with fewer tables, and grant the others yourself. Nothing was deployed.',
  );
}
