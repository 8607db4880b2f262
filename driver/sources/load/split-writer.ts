import { createHash } from 'node:crypto';
import { appendFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { EtlError, messageOf } from '../../common/errors.ts';
import type { FileSet } from '../../pipeline/pipeline.ts';
import { SPLIT_FILE_BYTES } from '../limits.ts';
import type { SplitRecord } from '../text/text-window.ts';

export type SplitFile = FileSet['files'][number];
export type Deliver = (file: SplitFile, localPath: string) => Promise<void>;

const BATCH_SIZE = 256 * 1024;

/** Writes records in the format of `ListedInput.split`, through a temporary file. A file's name tells its content. */
export class SplitWriter {
  readonly files: SplitFile[] = [];
  private folder: string | undefined;
  private batch = '';
  private size = 0;
  private hash = createHash('sha256');

  constructor(
    private readonly columns: readonly string[],
    private readonly deliver: Deliver,
  ) {}

  get isFull(): boolean {
    return this.size >= SPLIT_FILE_BYTES;
  }

  add(file: string, entry: string | undefined, { line, text, values = [], problem, keys }: SplitRecord): void {
    const record: Record<string, unknown> = { _file: file, _entry: entry, _line: line, _text: text, _problem: problem };
    record._etl_keys = keys?.join('\n');
    this.columns.forEach((name, index) => (record[name] = values[index]));
    this.batch += `${JSON.stringify(record)}\n`;
    if (this.batch.length >= BATCH_SIZE) this.writeBatch();
  }

  /** Delivers what has been added as one file. */
  async flush(): Promise<void> {
    if (this.batch) this.writeBatch();
    if (this.size === 0) return;
    const file = {
      path: `records-${this.files.length}-${this.hash.digest('hex').slice(0, 24)}.jsonl`,
      size: this.size,
    };
    await this.deliver(file, this.draft());
    rmSync(this.draft());
    this.files.push(file);
    this.size = 0;
    this.hash = createHash('sha256');
  }

  dispose(): void {
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  }

  private draft(): string {
    return join((this.folder ??= mkdtempSync(join(tmpdir(), 'emr-etl-split-'))), 'draft');
  }

  private writeBatch(): void {
    const bytes = Buffer.from(this.batch);
    try {
      appendFileSync(this.draft(), bytes);
    } catch (error) {
      throw new EtlError('file-error', `Cannot write a temporary file: ${messageOf(error)}`, {
        hint: `Free some space in ${tmpdir()}, or set TMPDIR to another folder.`,
        cause: error,
      });
    }
    this.hash.update(bytes);
    this.size += bytes.length;
    this.batch = '';
  }
}
