import { usageError } from '../../../common/errors.ts';
import { isSparkProperty } from '../../../settings/key-names.ts';
import { sparkSpelling } from '../../../settings/spark-properties.ts';
import { refuseEngineProperties } from '../../fixed-properties.ts';
import { STARTING_COUNTS, askedExecutors } from '../../remote/executor-counts.ts';
import type { Properties } from '../../remote/spark-size.ts';
import { S3A_DEFAULTS } from '../../remote/step-properties.ts';
import type { Customisation } from './customisation.ts';

// What the `spark-defaults` of CONFIGURATIONS mean for a step.

const WHERE = 'spark-defaults in CONFIGURATIONS';

const SIZES =
  /^spark\.(driver\.memory$|executor\.(cores$|instances$|memory)|memory\.offHeap\.|dynamicAllocation\.(enabled|\w+Executors)$)/;

/** These only connect Spark to other catalogs, as notebooks need. */
const CATALOGS = /^spark\.sql\.(catalog\.|catalogImplementation$|extensions$|hive\.metastore\.)/;

function defaultsOf(customisation: Customisation | undefined): Properties {
  return customisation?.configurations?.find((one) => one.Classification === 'spark-defaults')?.Properties ?? {};
}

/** Throws for a property that Spark would ignore, that a script would override, or that would change rows with no rebuild. */
export function checkSparkDefaults(customisation: Customisation | undefined, spark: Properties): void {
  const defaults = defaultsOf(customisation);
  refuseEngineProperties(defaults, WHERE);
  for (const name of Object.keys(defaults).filter(isSparkProperty)) {
    const spelling = sparkSpelling(name);
    if (spelling !== name) {
      const hint = spelling ? `Write ${spelling}.` : 'Spell it as its documentation does.';
      throw usageError('bad-setting', `Spark would ignore ${name} of ${WHERE}, for its letter case.`, hint);
    }
    if (name.startsWith('spark.sql.') && !CATALOGS.test(name) && !Object.hasOwn(spark, name)) {
      throw usageError(
        'bad-setting',
        `${name} is in ${WHERE}, but a build takes its SQL properties from [SPARK] alone.`,
        'Set it under [SPARK], where it holds on every engine. It may then stay in the file too, for notebooks.',
      );
    }
  }
}

/**
 * The user's properties, with those defaults that a step's own would override.
 * [SPARK] wins, and so does its cap over a larger number of executors to start with.
 */
export function withSparkDefaults(customisation: Customisation | undefined, spark: Properties): Properties {
  const { most = Infinity } = askedExecutors(spark);
  const kept = Object.entries(defaultsOf(customisation))
    .filter(([name]) => SIZES.test(name) || Object.hasOwn(S3A_DEFAULTS, name))
    .filter(([name, value]) => !(STARTING_COUNTS.includes(name) && Number(value) > most));
  return { ...Object.fromEntries(kept), ...spark };
}
