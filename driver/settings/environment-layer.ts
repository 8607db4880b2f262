import type { Context } from '../common/context.ts';
import { configLayer, misspelt } from './config-file/config-layer.ts';
import { type Layer, badSetting } from './raw-setting.ts';
import { isSparkProperty, knownKey, nearestKey, weightyKeyLike } from './key-names.ts';

export type Environment = Readonly<Record<string, string | undefined>>;

export const ENV_PREFIX = 'EMR_ETL_';

/** Lines of `spark.name=value`, since a shell cannot name a variable after a property. */
export const SPARK_VARIABLE = `${ENV_PREFIX}SPARK`;

const AWS_VARIABLES = [
  ['AWS_REGION', 'AWS_DEFAULT_REGION'],
  ['AWS_DEFAULT_REGION', 'AWS_DEFAULT_REGION'],
  ['AWS_PROFILE', 'AWS_PROFILE'],
] as const;

/** An empty variable counts as unset, since that is how CI passes one that is not defined. */
export function environmentLayer(env: Environment, folder: string, emit: Context['emit']): Layer {
  const layer = new Map(configLayer(env[SPARK_VARIABLE] ?? '', SPARK_VARIABLE, folder, emit));
  for (const [key, raw] of layer) {
    if (!isSparkProperty(key)) throw badSetting(raw, 'is not a spark.* property');
  }
  for (const [origin, text] of Object.entries(env)) {
    if (!origin.startsWith(ENV_PREFIX) || origin === SPARK_VARIABLE || !text?.trim()) continue;
    const name = origin.slice(ENV_PREFIX.length);
    const key = knownKey(name);
    if (!key) {
      const meant = weightyKeyLike(name);
      if (meant) throw misspelt(origin, isSparkProperty(meant) ? SPARK_VARIABLE : ENV_PREFIX + meant);
      // Other parts of emr-etl have variables of their own, so only a near miss is worth a word.
      const nearest = nearestKey(name);
      if (nearest.isClose)
        emit({ type: 'warning', message: `${origin} is ignored. Is it ${ENV_PREFIX}${nearest.key}?` });
      continue;
    }
    const earlier = layer.get(key);
    if (earlier && earlier.text !== text) throw badSetting(earlier, `and ${origin} differ`, 'Unset one of them.');
    layer.set(key, { text, origin, folder });
  }
  for (const [origin, key] of AWS_VARIABLES) {
    const text = env[origin];
    if (text?.trim() && !layer.has(key)) layer.set(key, { text, origin, folder });
  }
  return layer;
}
