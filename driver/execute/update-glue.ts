import { type ErrorReport, errorReport } from '../common/errors.ts';
import { tableFormatOf } from '../lake/formats/formats.ts';
import type { Manifest } from '../lake/manifest.ts';
import type { LeasedLake } from './leased-lake.ts';

/** Gives the error, if it fails. The lake stays published, and every later run tries again. */
export async function updateGlue(
  wanted: string | undefined,
  manifest: Manifest | undefined,
  { lake, publisher }: LeasedLake,
): Promise<{ error?: ErrorReport }> {
  if (!manifest) return {};
  const format = tableFormatOf(manifest);
  try {
    const database = await format.adoptDatabase(lake, manifest, wanted);
    if (database) await publisher.syncGlue(database, manifest);
    return {};
  } catch (error) {
    const { message, hint = '' } = errorReport(error);
    return {
      error: {
        code: 'glue-failed',
        message: `The tables are published, but Glue does not show them as they are: ${message}`,
        hint: `${hint} The next run tries Glue again. ${format.adviceOnGlue(lake.location)}`.trim(),
      },
    };
  }
}
