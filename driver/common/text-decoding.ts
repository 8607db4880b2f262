import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';

const NOTHING: Buffer = Buffer.alloc(0);
const LONGEST_HELD_LINE = 1024 ** 2;
// Bytes 0x80 to 0x9F. Some releases of Node decode "windows-1252" as Latin-1, which lacks these.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** By the byte-order mark, or by the zero bytes of a first character that is ASCII. */
export function utf16Kind(head: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  const [first, second] = head;
  if (second === undefined) return undefined;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return undefined;
}

/** Turns a file's bytes into text: UTF-16, or else UTF-8, with Windows-1252 for each line that is not UTF-8. */
export class TextDecoding {
  usedWindows1252 = false;
  private held = NOTHING;
  private isKnown = false;
  private utf16: TextDecoder | undefined;

  decode(chunk: Buffer, isLast: boolean): string {
    let bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    this.held = NOTHING;
    if (!this.isKnown) {
      if (bytes.length < 3 && !isLast) {
        this.held = bytes;
        return '';
      }
      this.isKnown = true;
      const kind = utf16Kind(bytes);
      if (kind) this.utf16 = new TextDecoder(kind);
      else if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) bytes = bytes.subarray(3);
    }
    if (this.utf16) return this.utf16.decode(bytes, { stream: !isLast });
    if (isLast) return this.lines(bytes);
    const end = bytes.lastIndexOf('\n') + 1 || (bytes.length > LONGEST_HELD_LINE ? lastCharacterStart(bytes) : 0);
    this.held = bytes.subarray(end);
    return this.lines(bytes.subarray(0, end));
  }

  private lines(bytes: Buffer): string {
    if (isUtf8(bytes)) return bytes.toString();
    this.usedWindows1252 = true;
    // One line pasted from elsewhere must not change how the others are read.
    return bytes.toString('latin1').replace(/[^\r\n]+/g, (latin1) => {
      const line = Buffer.from(latin1, 'latin1');
      return isUtf8(line) ? line.toString() : asWindows1252(latin1);
    });
  }
}

function asWindows1252(latin1: string): string {
  return latin1.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
}

function lastCharacterStart(bytes: Buffer): number {
  let at = bytes.length - 1;
  while (at > bytes.length - 4 && (bytes.readUInt8(at) & 0xc0) === 0x80) at--;
  return at;
}
