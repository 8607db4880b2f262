import { z } from 'zod';
import { messageOf, usageError } from '../../../common/errors.ts';
import { type OwnKeys, isSecretProperty } from '../../../settings/refuse-secrets.ts';
import { type Configuration, mergeConfigurations } from './configurations.ts';
import { type UserFile, badFile, readUserFile } from './user-file.ts';

const EXAMPLE = 'Write it like [{"Classification": "yarn-site", "Properties": {"name": "value"}}].';

/** EMR's console writes the keys in lower case, and the CLI with a capital. */
function anyCase(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [key.charAt(0).toUpperCase() + key.slice(1), inner]),
  );
}

// A fraction is not taken bare, since JSON reads 3.10 as 3.1.
const valueSchema = z.union([z.string(), z.boolean(), z.int()], 'must be text in quotes').transform(String);

const entrySchema: z.ZodType<Configuration> = z.preprocess(
  anyCase,
  z.strictObject({
    Classification: z.string('must be a name').trim().min(1, 'must be a name'),
    Properties: z.record(z.string(), valueSchema).optional(),
    Configurations: z.lazy(() => z.array(entrySchema)).optional(),
  }),
);

/** The file's configurations in one order, so that only a change of meaning needs a new cluster. */
export function readConfigurations(path: string, ownKeys: OwnKeys): Configuration[] {
  const file: UserFile = { setting: 'CONFIGURATIONS', path };
  const { data, error } = z.array(entrySchema).safeParse([parseJson(file, readUserFile(file, ownKeys))].flat());
  if (error) {
    const [{ path: keys = [], message = '' } = {}] = error.issues;
    const place = keys.map((key) => (typeof key === 'number' ? `entry ${key + 1}` : String(key))).join(', ');
    throw badFile(file, `has a mistake in ${place}: ${message}`, EXAMPLE);
  }
  checkProperties(file, data);
  return sorted(mergeConfigurations(data));
}

function parseJson(file: UserFile, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // Node's own message quotes the text, which may hold a secret.
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = position && ` at line ${text.slice(0, Number(position)).split('\n').length}`;
    throw badFile(
      file,
      `is not valid JSON${line ?? ''}`,
      `It can have no comments and no comma at a list's end. ${EXAMPLE}`,
    );
  }
}

function checkProperties(file: UserFile, entries: readonly Configuration[]): void {
  const seen = new Map<string, string>();
  for (const [classification, name, value] of propertiesOf(entries)) {
    const where = `${name} in ${classification}`;
    if (isSecretProperty(name, value)) {
      throw usageError(
        'secret-in-setting',
        `${where} (${file.path}) holds a secret, which EMR would show to anyone who can describe the cluster.`,
        `Keep it in Secrets Manager, and give its ARN as the value of "EMR.secret@${name}".`,
      );
    }
    if ((seen.get(where) ?? value) !== value) throw badFile(file, `gives ${where} two values`, 'Remove one of them.');
    seen.set(where, value);
  }
}

function propertiesOf(entries: readonly Configuration[], above = ''): [string, string, string][] {
  return entries.flatMap(({ Classification, Properties = {}, Configurations = [] }) => [
    ...Object.entries(Properties).map((property): [string, string, string] => [above + Classification, ...property]),
    ...propertiesOf(Configurations, `${above}${Classification}/`),
  ]);
}

function sorted(entries: readonly Configuration[]): Configuration[] {
  return entries.map(({ Classification, Properties = {}, Configurations }) => ({
    Classification,
    Properties: Object.fromEntries(Object.entries(Properties).sort(([a], [b]) => (a < b ? -1 : 1))),
    Configurations: Configurations && sorted(Configurations),
  }));
}
