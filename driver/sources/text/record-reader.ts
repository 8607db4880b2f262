import { decoderFor } from '../../common/text.ts';
import type { Source } from '../../pipeline/pipeline.ts';
import { syntaxOf } from './syntaxes.ts';
import { type Emit, type Reading, type SplitRecord, TextWindow, describeImpostor } from './text-window.ts';

type Decoder = ReturnType<typeof decoderFor>;

const BOM_BYTES = 3;
const NOTHING: Buffer = Buffer.alloc(0);

/** Takes the bytes of one JSON or CSV file in chunks of any size, and emits its records. */
export class RecordReader {
  private start = NOTHING;
  /** The strict one tells bytes that are no text from a U+FFFD that the file really has. */
  private decoders: { readonly lenient: Decoder; readonly strict: Decoder } | undefined;
  private readonly window = new TextWindow();
  private readonly reading: Reading;

  constructor(
    private readonly source: Source,
    path: string,
    emit: Emit,
    onColumns: (names: string[]) => void = () => undefined,
  ) {
    this.reading = syntaxOf(source).split(this.window, source, path, (record) => emit(this.checked(record)), onColumns);
  }

  /** Says whether more is wanted: after a bad CSV header, nothing is. */
  write(chunk: Buffer): boolean {
    this.decode(chunk, true);
    return !this.reading.next().done;
  }

  end(chunk = NOTHING): void {
    this.decode(chunk, false);
    this.window.ended = true;
    this.reading.next();
  }

  private decode(chunk: Buffer, stream: boolean): void {
    const bytes = this.start.length > 0 ? Buffer.concat([this.start, chunk]) : chunk;
    this.start = !this.decoders && stream && bytes.length < BOM_BYTES ? bytes : NOTHING;
    if (this.start.length > 0 || (stream && bytes.length === 0)) return;
    const { encoding } = this.source;
    const { lenient, strict } = (this.decoders ??= {
      lenient: decoderFor(bytes, encoding),
      strict: decoderFor(bytes, encoding, true),
    });
    this.window.append(lenient.decode(bytes, { stream }));
    try {
      if (!this.window.misread) strict.decode(bytes, { stream });
    } catch {
      this.window.misread = `it is not ${strict.encoding}: set the source's encoding, such as windows-1252 or shift_jis, in sources.yml`;
    }
  }

  private checked(record: SplitRecord): SplitRecord {
    const { line, text, values = [], problem } = record;
    const impostor = problem && text.includes('\0') ? describeImpostor(text) : undefined;
    const cause = impostor ?? this.window.misreadIn(text, values);
    return cause ? { line, text, problem: cause } : record;
  }
}
