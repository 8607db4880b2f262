import { readFileSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createFileDecoder } from 'avsc';
import { duckRows, quote } from '../../support/duckdb';

/** Every file or folder of the lake that has the pattern in its name, in its bytes, or in a value of Parquet or Avro. */
export async function tracesOf(pattern: RegExp, lake: string) {
  const traces: string[] = [];
  for (const path of readdirSync(lake, { recursive: true, encoding: 'utf8' })) {
    const file = join(lake, path);
    const texts = [path, statSync(file).isFile() ? readFileSync(file, 'latin1') : ''];
    if (path.endsWith('.parquet'))
      texts.push(
        JSON.stringify(await duckRows(`select t::text from read_parquet(${quote(file)}, hive_partitioning = false) t`)),
      );
    if (path.endsWith('.avro')) for await (const record of createFileDecoder(file)) texts.push(JSON.stringify(record));
    if (texts.some((text) => pattern.test(text))) traces.push(path.replaceAll('\\', '/'));
  }
  return traces;
}
