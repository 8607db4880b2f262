import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { packagePath } from '../../driver/common/package-path';

export const TEMPLATE = packagePath('infra', 'emr-etl.yml');

const ACCOUNT = '123456789012';

// `!Ref x` becomes { Ref: 'x' }, and so on.
const customTags = [
  ...['Ref', 'Sub', 'GetAtt'].map((name) => ({ tag: `!${name}`, resolve: (text) => ({ [name]: text }) })),
  ...['If', 'Equals', 'Not', 'And', 'Or', 'Split', 'Select', 'Join'].map((name) => ({
    tag: `!${name}`,
    collection: 'seq' as const,
    resolve: (items) => ({ [name]: items.toJSON() }),
  })),
];

/** The template's resources with these parameters filled in. A resource's name is its logical id. */
export function renderTemplate(parameters: Record<string, string | undefined>, region = 'us-west-2', file = TEMPLATE) {
  const template = parse(readFileSync(file, 'utf8'), { customTags });
  const values = {
    'AWS::Partition': 'aws',
    'AWS::Region': region,
    'AWS::AccountId': ACCOUNT,
    'AWS::StackName': 'emr-etl',
    'AWS::StackId': `arn:aws:cloudformation:${region}:${ACCOUNT}:stack/emr-etl/id`,
    'AWS::NoValue': undefined,
  };
  for (const name of Object.keys(template.Parameters))
    values[name] = parameters[name] ?? template.Parameters[name].Default;
  const ref = (name) => {
    if (name in values) return values[name];
    if (name in template.Resources) return name;
    throw new Error(`The template has no ${name}.`);
  };
  const holds = (condition) => fill(template.Conditions[condition]);
  const meets = (term) => (term.Condition ? holds(term.Condition) : fill(term));
  const functions = {
    Ref: ref,
    Sub: (text) => text.replace(/\$\{(.*?)\}/g, (_, name) => ref(name)),
    GetAtt: (text) =>
      `arn:aws:iam::${ACCOUNT}:${text.includes('Profile') ? 'instance-profile' : 'role'}/${text.split('.')[0]}`,
    If: ([condition, yes, no]) => fill(holds(condition) ? yes : no),
    Equals: ([a, b]) => fill(a) === fill(b),
    Not: ([a]) => !meets(a),
    And: (all) => all.every(meets),
    Split: ([mark, text]) => fill(text).split(mark),
    Select: ([index, list]) => fill(list)[index],
    Join: ([mark, list]) => fill(list).join(mark),
  };
  function fill(node) {
    if (Array.isArray(node)) return node.map(fill);
    if (typeof node !== 'object') return node;
    const [name = ''] = Object.keys(node);
    if (name in functions) return functions[name](node[name]);
    return Object.fromEntries(Object.entries(node).map(([key, value]) => [key, fill(value)]));
  }
  const made = Object.keys(template.Resources).filter((id) => holds(template.Resources[id].Condition) !== false);
  return Object.fromEntries(made.map((id) => [id, fill(template.Resources[id])]));
}

/** IAM's wildcards, with `${*}` and the like for the characters themselves. */
export function matchesPattern(pattern: string, text: string) {
  const source = pattern.replace(/\$\{([*?$])\}|[^\w]/gu, (found, literal) => {
    if (found === '*' || found === '?') return found === '*' ? '.*' : '.';
    return `\\u{${(literal ?? found).codePointAt(0).toString(16)}}`;
  });
  return new RegExp(`^${source}$`, 'su').test(text);
}

/** A statement with a condition counts only if `context` meets it. AWS's own managed policies are left out. */
export function permits(statements, action: string, resource: string, context: Record<string, string> = {}) {
  const anyMatch = (patterns, text) => text !== undefined && [patterns].flat().some((it) => matchesPattern(it, text));
  const meets = ([operator, tests]) => {
    const [, plain, ifExists] = /^(StringLike|StringNotLike|StringEquals|Bool)(IfExists)?$/.exec(operator) ?? [];
    if (!plain) throw new Error(`No support for ${operator}.`);
    return Object.keys(tests).every((key) => {
      if (plain === 'StringNotLike') return !anyMatch(tests[key], context[key]);
      if (!(key in context)) return Boolean(ifExists);
      return plain === 'StringLike' ? anyMatch(tests[key], context[key]) : [tests[key]].flat().includes(context[key]);
    });
  };
  const applying = statements
    .filter((it) => anyMatch(it.Action, action) && anyMatch(it.Resource ?? '*', resource))
    .filter((it) => Object.entries(it.Condition ?? {}).every(meets));
  return applying.length > 0 && applying.every(({ Effect }) => Effect === 'Allow');
}

/** The shipped policies for a stack with these parameters (see `accessParameters`). */
export function shippedPolicies(parameters: Record<string, string | undefined>, region?: string) {
  const resources = renderTemplate(parameters, region);
  const attached = Object.values<{ Properties? }>(resources).map((it) => it.Properties);
  const policiesOf = (role: string) => [
    ...(resources[role]?.Properties.Policies ?? []),
    ...attached.filter((it) => it?.PolicyDocument && [it.RoleName, it.Roles].flat().includes(role)),
  ];
  const policies = {
    driver: ['Driver', 'Serverless', 'SecondSource', 'ThirdSource', 'Table'].map(
      (it) => resources[`${it}Policy`]?.Properties,
    ),
    reader: [resources.ReaderPolicy.Properties],
    instance: policiesOf('InstanceRole'),
    service: policiesOf('ServiceRole'),
  };
  return {
    allows(
      this: void,
      role: keyof typeof policies,
      action: string,
      resource: string,
      context?: Record<string, string>,
    ) {
      const statements = policies[role].flatMap((policy) => policy?.PolicyDocument.Statement ?? []);
      return permits(statements, action, resource, context);
    },
  };
}
