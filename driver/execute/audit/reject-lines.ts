import { groupBy } from '../../common/batches.ts';
import { tolerate } from '../../common/context.ts';
import { isS3 } from '../../common/location.ts';
import type { Runtime } from '../../engines/runtime.ts';
import { type Reject, rejectSchema } from '../../lake/manifest.ts';
import type { Load } from '../../plan/plan.ts';
import { formatOf } from '../../sources/formats.ts';
import { S3_REPAIR_BYTES } from '../../sources/limits.ts';
import { storedBytes } from '../../sources/unpack/file-bytes.ts';

/** Gives a line to each of these rejects that Spark made in this load, by looking for its text in its file. */
export async function addLines(
  runtime: Runtime,
  { source, root, files }: Load,
  rejects: readonly Reject[],
): Promise<void> {
  const format = formatOf(source);
  if (!format.findLines) return;
  const withoutLine = rejects.filter(({ line, text }) => line === undefined && text);
  const byFile = groupBy(withoutLine, ({ file }) => file);
  for (const file of files) {
    const unnumbered = byFile.get(file.path);
    if (!unnumbered || (isS3(root) && file.size > S3_REPAIR_BYTES)) continue;
    await tolerate(`Finding the rejected lines of ${file.path}`, runtime.context, async () => {
      const bytes = storedBytes(await runtime.open(root), file, runtime.context);
      const texts = unnumbered.map(({ text }) => text);
      const lines = await format.findLines?.(source, file.path, bytes, texts);
      unnumbered.forEach((reject, index) => (reject.line = lines?.[index]));
    });
  }
}

export function parseReject(line: string): Reject {
  return rejectSchema.parse(JSON.parse(line));
}

export function rejectLine({ file, entry, line, reason, text }: Reject): string {
  return `${JSON.stringify({ file, entry, line, reason, text })}\n`;
}
