// Some releases of Node take windows-1252 for Latin-1, so its own TextDecoder will not do.
import { TextDecoder, getBOMEncoding } from '@exodus/bytes/encoding.js';

/** For bytes that start so: by their byte-order mark, or else in that encoding. A `fatal` one throws at other bytes. */
export function decoderFor(start: Uint8Array, encoding = 'utf-8', fatal = false): InstanceType<typeof TextDecoder> {
  return new TextDecoder(getBOMEncoding(start) ?? encoding, { fatal });
}

/** The text of a person's file, or of its start. Undefined unless it is UTF-8, or what its byte-order mark says. */
export function plainText(bytes: Uint8Array, isWhole = true): string | undefined {
  try {
    const text = decoderFor(bytes, 'utf-8', true).decode(bytes, { stream: !isWhole });
    return text.includes('\0') ? undefined : text;
  } catch {
    return undefined;
  }
}

export const NOT_PLAIN_TEXT = { problem: 'is not plain text in UTF-8', hint: 'Save it with the encoding UTF-8.' };
