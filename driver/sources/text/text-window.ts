import { KEPT_TEXT } from '../limits.ts';

/** A record, or a stretch of text that is not one. */
export interface SplitRecord {
  readonly line?: number;
  /** As it came, cut to KEPT_TEXT. */
  readonly text: string;
  /** In the order of the declared fields. */
  readonly values?: readonly (string | undefined)[];
  readonly problem?: string;
  /** Of flat JSON, if it lacks a declared key or has one in another letter case. */
  readonly keys?: readonly string[];
}

export type Emit = (record: SplitRecord) => void;

/** Work that pauses whenever it needs more text, so that its result cannot depend on where the chunks end. */
export type Reading<T = void> = Generator<void, T, void>;

/** The part of a file's text that has arrived and is not yet consumed. */
export class TextWindow {
  text = '';
  at = 0;
  line = 1;
  ended = false;
  /** Set once there have been bytes that are no text in the file's encoding. */
  misread: string | undefined;

  get left(): number {
    return this.text.length - this.at;
  }

  append(chunk: string): void {
    this.text = (this.at ? this.text.slice(this.at) : this.text) + chunk;
    this.at = 0;
  }

  /** Why a record must be rejected, if it has such bytes. */
  misreadIn(text: string, values: readonly (string | undefined)[] = []): string | undefined {
    return this.misread && [text, ...values].some((part) => part?.includes('\ufffd')) ? this.misread : undefined;
  }

  /** Waits for that many characters, or the end. Says whether any are left. */
  *fill(length: number): Reading<boolean> {
    while (this.left < length && !this.ended) yield;
    return this.left > 0;
  }

  peek(length: number): string {
    return this.text.slice(this.at, this.at + length);
  }

  take(length: number): string {
    const taken = this.peek(length);
    for (let end = taken.indexOf('\n'); end >= 0; end = taken.indexOf('\n', end + 1)) this.line++;
    this.at += taken.length;
    return taken;
  }
}

export function keptText(text: string): string {
  return text.length < KEPT_TEXT ? text : text.slice(0, KEPT_TEXT).replace(/[\ud800-\udbff]$/, '');
}

/** Names what people commonly find in place of their data, by how it starts. */
export function describeImpostor(text: string): string | undefined {
  if (/^version https:\/\/git-lfs/.test(text)) return 'a Git LFS pointer, not the data: run `git lfs pull`';
  if (/^\s*<(!doctype|html|head|body|!--)/i.test(text)) return 'an HTML page, not the data: download it again';
  if (/^\s*<(\?xml|Error>)/.test(text)) return 'an XML document, not the data';
  if (/^PAR1/.test(text) && text.includes('\0')) return 'a Parquet file, which is not the format of this source';
  return text.includes('\0')
    ? 'binary data, or UTF-16 with no byte-order mark, which needs encoding: utf-16le in sources.yml'
    : undefined;
}
