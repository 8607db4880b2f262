import { format } from 'node:util';
import { formatBytes, formatNumber } from '../../common/format.ts';
import { REASONS, WRAPPER_KEY } from '../../pipeline/sources/reasons.ts';
import type { ObjectScanner, Scanned, ScannedObject } from './json-object.ts';
import { KEPT_TEXT, RECORD_DEPTH, RECORD_SIZE } from '../limits.ts';
import { type Emit, type Reading, type TextWindow, describeImpostor, keptText } from '../text/text-window.ts';

const LOOKAHEAD = 256;
// A byte-order mark stays where files were joined, and U+001E starts each record of a JSON text sequence.
// eslint-disable-next-line no-control-regex
const BETWEEN = /[ \t\r\n,\ufeff\x1e]+/y;
const LANDMARK = /\n(?:\r?\n){0,1000}|[{[\]<]/g;
// What may stand before a record on its line: the end of the last one, and an array's punctuation.
const LINE_LEAD = /^([ \t\ufeff]*)(\}(?=[ \t,]*\{))?((?:[,[\]][\s,[\]]*|[ \t]*)?)\{/;
const SCALARS = /^(?:(?:null|true|false|NaN|-?\d[\d.eE+-]*|"[^"\\\n]*")\s*,\s*)+(?=\{)/;

interface Damage {
  /** Offset of the first character that is not JSON. */
  readonly faultAt: number;
  /** How the broken record starts, up to its first key. Undefined for text that never was a record. */
  readonly opening?: string;
}

/** Finds the objects in JSON of any layout: lines, pretty-printed, in arrays, or with nothing between them. */
export class JsonSplitter {
  /** The column at which records start. What starts further right is inside one. */
  private margin = 0;
  /** Undefined once a record has started on this line. */
  private column: number | undefined = 0;
  private openArrays = 0;
  private arrayLine = 0;
  private last: 'bracket' | 'record' | 'damage' = 'bracket';
  /** The open array of records: how many objects are around it, and how many arrays are open with it. */
  private wrapper: { readonly depth: number; readonly arrays: number } | undefined;

  constructor(
    private readonly window: TextWindow,
    private readonly scanner: ObjectScanner,
    private readonly emit: Emit,
    /** The key whose array holds the records, if they are wrapped. */
    private readonly recordsKey?: string,
  ) {}

  *split(): Reading {
    const { window } = this;
    while (window.left > 0 || (yield* window.fill(1))) {
      const first = window.text[window.at];
      if (this.wrapper && this.openArrays < this.wrapper.arrays) this.wrapper = undefined;
      if (first === '{') yield* this.recordsKey === undefined ? this.record() : this.wrapperOrRecord(this.recordsKey);
      else if (first === ']' && this.openArrays === this.wrapper?.arrays) yield* this.endOfWrapper(this.wrapper.depth);
      else if (first === ']' || (first === '[' && this.openArrays < RECORD_DEPTH)) this.bracket();
      else if (!this.skipBlanks()) yield* this.otherText();
    }
    this.endArrays();
  }

  private endArrays(): void {
    if (this.openArrays > 0 && this.last !== 'damage')
      this.emit({
        line: this.arrayLine,
        text: '[',
        problem: 'the array that starts here never ends: the file is cut short',
      });
    this.openArrays = 0;
  }

  private skipBlanks(): boolean {
    const { window } = this;
    BETWEEN.lastIndex = window.at;
    if (!BETWEEN.test(window.text)) return false;
    const blanks = window.take(BETWEEN.lastIndex - window.at);
    const lineStart = blanks.lastIndexOf('\n') + 1;
    if (lineStart > 0) this.column = blanks.length - lineStart;
    else if (this.column !== undefined) this.column += blanks.length;
    return true;
  }

  private bracket(): void {
    if (this.window.take(1) === ']') this.openArrays = Math.max(0, this.openArrays - 1);
    else {
      // Damage may have swallowed the end of the array before.
      this.openArrays = this.last === 'damage' ? 1 : this.openArrays + 1;
      if (this.openArrays === 1) this.arrayLine = this.window.line;
      this.last = 'bracket';
    }
    if (this.column !== undefined) this.column++;
  }

  /** Only the wrapper's start is held at once, so its array may be of any size. */
  private *wrapperOrRecord(key: string): Reading {
    const { window } = this;
    // The wrapper before may have lost its end. Then the next one follows damage, or starts a line.
    if (this.wrapper && this.last !== 'damage' && this.column !== 0) return yield* this.record();
    const { end, depth } = yield* this.scanWith(() => this.scanner.scanToRecords(window.text, window.at, key));
    if (depth === undefined) return yield* this.record(this.wrapper ? undefined : format(REASONS.noRecords, key));
    if (this.wrapper) this.endArrays();
    window.take(end - window.at);
    this.column = undefined;
    this.bracket();
    this.wrapper = { depth, arrays: this.openArrays };
  }

  private *endOfWrapper(depth: number): Reading {
    const { window } = this;
    const { line } = window;
    this.bracket();
    const { end, fault } = yield* this.scanWith(() => this.scanner.scanAfterRecords(window.text, window.at, depth));
    const text = window.take(window.peek(end - window.at).trimEnd().length);
    this.column = undefined;
    this.margin = 0;
    if (!fault) return;
    const skipped = yield* this.skipDamage(`]${text}`, { faultAt: 0 });
    this.reject(line, skipped, 'the object around the records is damaged or cut short');
  }

  private *record(misplaced?: string): Reading {
    const { window } = this;
    const { line } = window;
    this.margin = this.column ?? this.margin;
    this.column = undefined;
    const { end, fault, values, keys, problem = misplaced } = yield* this.scanAt(0);
    const length = end - window.at;
    if (!fault && length <= RECORD_SIZE) {
      const text = keptText(window.take(length));
      this.last = 'record';
      return this.emit(problem ? { line, text, keys, problem } : { line, text, keys, values });
    }

    const sound = window.peek(Math.min(length, RECORD_SIZE));
    yield* window.fill(sound.length + LOOKAHEAD);
    const found = window.peek(sound.length + 20).slice(sound.length);
    const opening = /^\{\s*"[^"\n]*"/.exec(sound.slice(0, LOOKAHEAD))?.[0] ?? '';
    // Lines within a runaway nest would each start the same climb again.
    const head = window.take(fault === 'depth' ? sound.length : 1);
    const skipped = yield* this.skipDamage(head, { faultAt: sound.length, opening });
    let cause = `not valid JSON at ${JSON.stringify(found.split(/[\r\n]/)[0])}`;
    if (length > RECORD_SIZE) cause = tooLarge(skipped.text);
    else if (fault === 'depth') cause = `the record is nested deeper than the limit of ${formatNumber(RECORD_DEPTH)}`;
    else if (skipped.length <= sound.length || /^[\r\n]/.test(found)) cause = REASONS.cutShort;
    this.reject(line, skipped, cause);
  }

  private *otherText(): Reading {
    const { window } = this;
    const { line } = window;
    yield* window.fill(LOOKAHEAD);
    const start = window.peek(LOOKAHEAD);
    const scalars = this.openArrays > 0 ? SCALARS.exec(start)?.[0] : undefined;
    if (scalars) return this.emit({ line, text: window.take(scalars.length).trimEnd(), problem: REASONS.notObject });

    // "[INFO] started" opens no array.
    if (this.last === 'bracket') this.openArrays = 0;
    this.margin = Math.max(this.margin, this.column ?? 0);
    const skipped = yield* this.skipDamage('', { faultAt: 0 });
    const tooDeep = start[0] === '[' && `arrays are nested deeper than the limit of ${formatNumber(RECORD_DEPTH)}`;
    this.reject(line, skipped, tooDeep || (describeImpostor(start) ?? REASONS.notObject));
  }

  private reject(line: number, { text, lastLine }: Stretch, cause: string): void {
    const extent = lastLine > line ? ` (through line ${lastLine})` : '';
    this.last = 'damage';
    this.emit({ line, text: keptText(text).trimEnd(), problem: cause + extent });
  }

  /** Consumes text up to the next record. `head` is what has been consumed already. */
  private *skipDamage(head: string, { faultAt, opening }: Damage): Reading<Stretch> {
    const { window } = this;
    const stretch = { text: head.slice(0, KEPT_TEXT), length: head.length, lastLine: window.line };
    let brackets = 0;
    let inScript = false;
    let lastMark = '';
    const skip = (length: number): void => {
      const text = window.take(length);
      const mark = text.trimEnd().at(-1);
      if (stretch.text.length < KEPT_TEXT) stretch.text += text.slice(0, KEPT_TEXT);
      if (mark) [lastMark, stretch.lastLine] = [mark, window.line];
      stretch.length += text.length;
    };

    this.column = undefined;
    while (window.left > 0 || (yield* window.fill(1))) {
      LANDMARK.lastIndex = window.at;
      const landmark = LANDMARK.exec(window.text);
      skip(landmark ? landmark.index - window.at : window.left);
      if (!landmark) continue;
      if (window.left <= LOOKAHEAD) yield* window.fill(LOOKAHEAD + 1);

      if (landmark[0] === '{') {
        // On the same line, only a twin of the broken record counts, and only outside its arrays and values.
        const isTwin = opening && brackets <= 0 && lastMark !== ':' && window.text.startsWith(opening, window.at);
        if (isTwin && stretch.length + opening.length >= faultAt && (yield* this.isRecordAt(0))) break;
      } else if (landmark[0] === '<' && opening === undefined) {
        const tag = /^<(\/?)(script|style|pre|textarea)\b/i.exec(window.peek(12));
        if (tag) inScript = !tag[1];
      } else if (landmark[0] === '[') brackets++;
      else if (landmark[0] === ']') brackets--;
      skip(landmark[0].length);

      const lead = landmark[0].startsWith('\n') && !inScript && LINE_LEAD.exec(window.peek(LOOKAHEAD));
      if (!lead) continue;
      const [whole, indent = '', closer] = lead;
      if (indent.replace('\ufeff', '').length > this.margin) continue;
      // After a broken record comes another record, sound or not. After other text, a brace proves little.
      if (opening === undefined && !(yield* this.isRecordAt(whole.length - 1))) continue;
      if (closer) skip(indent.length + 1);
      else this.column = 0;
      break;
    }
    return stretch;
  }

  private *isRecordAt(offset: number): Reading<boolean> {
    const { end, isFamiliar } = yield* this.scanAt(offset);
    return isFamiliar && end - this.window.at <= RECORD_SIZE;
  }

  private scanAt(offset: number): Reading<ScannedObject> {
    return this.scanWith(() => this.scanner.scan(this.window.text, this.window.at + offset));
  }

  /** Scans again with twice the text until the answer is certain, which keeps the work linear. */
  private *scanWith<T extends Scanned>(scan: () => T): Reading<T> {
    const { window } = this;
    for (;;) {
      const scanned = scan();
      const mayGoOn = scanned.fault === 'syntax' && scanned.end + LOOKAHEAD > window.text.length && !window.ended;
      if (!mayGoOn || scanned.end - window.at > RECORD_SIZE) return scanned;
      yield* window.fill(Math.min(2 * window.left + 1, RECORD_SIZE + 2 * LOOKAHEAD));
    }
  }
}

function tooLarge(start: string): string {
  const key = new RegExp(WRAPPER_KEY).exec(start)?.[1];
  return `the record is larger than the limit of ${formatBytes(RECORD_SIZE)}${key ? format(REASONS.wrapperHint, key) : ''}`;
}

interface Stretch {
  readonly text: string;
  readonly length: number;
  /** The last line that is not blank. */
  readonly lastLine: number;
}
