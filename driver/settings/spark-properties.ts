import { readFileSync } from 'node:fs';
import { usageError } from '../common/errors.ts';
import { packagePath } from '../common/package-path.ts';
import { SPARK_VARIABLE, type Environment } from './environment-layer.ts';
import { isSparkProperty } from './key-names.ts';
import { type Layer, type RawSetting, badSetting } from './raw-setting.ts';

// Spark takes any name, and ignores one whose letter case is not that of its own.

/** What follows these is a variable, a catalog or a class, whose capitals are the user's business. */
const OPEN_PREFIXES = [
  'spark.executorEnv.',
  'spark.yarn.appMasterEnv.',
  'spark.emr-serverless.driverEnv.',
  'spark.sql.catalog.',
  'spark.hadoop.fs.AbstractFileSystem.',
  'spark.hadoop.javax.',
];

let byLowerCase: ReadonlyMap<string, string> | undefined;

/** The properties of Spark 3.5 and 4.1, and some of EMR's. */
function knownNames(): ReadonlyMap<string, string> {
  if (byLowerCase) return byLowerCase;
  const names = readFileSync(packagePath('templates', 'spark-properties.txt'), 'utf8').match(/\S+/g) ?? [];
  return (byLowerCase = new Map(names.map((name) => [name.toLowerCase(), name])));
}

/** As Spark spells it. Undefined for a name that is not known and has capitals where Spark's names have none. */
export function sparkSpelling(name: string): string | undefined {
  const lower = name.toLowerCase();
  const prefix = OPEN_PREFIXES.find((open) => lower.startsWith(open.toLowerCase()));
  if (prefix) return prefix + name.slice(prefix.length);
  const known = knownNames().get(lower);
  if (known) return known;
  const [, family = '', ...rest] = name.split('.');
  const isSparks = [...knownNames().keys()].some((other) => other.startsWith(`spark.${family.toLowerCase()}.`));
  // Under a first word of its own, a library may spell the rest as it likes.
  if ([family, ...(isSparks ? rest : [])].some((word) => /^[A-Z]/.test(word))) return undefined;
  return ['spark', family, ...rest].join('.');
}

/** The same layer, with each Spark property under the name that Spark knows it by. */
export function withSparkSpelling(layer: Layer): Layer {
  const spelled = new Map<string, RawSetting>();
  for (const [given, raw] of layer) {
    const key = isSparkProperty(given) ? sparkSpelling(given) : given;
    if (!key) {
      throw badSetting(
        raw,
        'is not a property that emr-etl knows, and Spark would ignore it in this letter case',
        'Spell it as its documentation does. Most names are in lower case.',
      );
    }
    const earlier = spelled.get(key);
    if (earlier && earlier.text !== raw.text) {
      const message = `${earlier.origin} and ${raw.origin} give ${key} two different values.`;
      throw usageError('conflicting-settings', message, 'Remove one of them.');
    }
    spelled.set(key, raw);
  }
  return spelled;
}

/** Every other key has a variable of its own, so people try that for a property too. */
export function refusePropertyVariables(env: Environment): void {
  const name = Object.keys(env).find((one) => one.startsWith(`${SPARK_VARIABLE}_`) && env[one]?.trim());
  if (!name) return;
  throw usageError('bad-setting', `${name} is no setting.`, `Put lines of spark.name=value in ${SPARK_VARIABLE}.`);
}
