import { endsWithBlock } from '../../../driver/sources/unpack/hadoop';
import { heldBytes } from '../../../driver/sources/unpack/file-bytes';
import { unpack } from '../../../driver/sources/unpack/unpack';
import { hadoopLz4, hadoopSnappy } from '../../support/input-forms';

async function unpacked(name: string, bytes: Buffer) {
  let text = '';
  for await (const piece of unpack(name, heldBytes(bytes))) {
    if (piece.type === 'problem') return piece.problem;
    if (piece.type === 'chunk') text += piece.bytes.toString();
  }
  return text;
}

// What the zstd program makes of this line.
const LINE = '{"id": 1, "note": "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa"}\n';
const FRAME = Buffer.from(
  '28b52ffd0458ed0000b87b226964223a20312c20226e6f7465223a202261227d0a0100948009a3310968',
  'hex',
);
const SKIPPED = Buffer.from('502a4d1802000000abcd', 'hex');

test('each frame of zstd is held to its checksum', async () => {
  expect(await unpacked('a.zst', Buffer.concat([SKIPPED, FRAME, SKIPPED, FRAME]))).toBe(LINE + LINE);
  const altered = Buffer.from(FRAME.toString('latin1').replace('1,', '7,'), 'latin1');
  for (const frames of [[altered], [FRAME, altered]])
    expect(await unpacked('a.zst', Buffer.concat(frames))).toContain('checksum');
  expect(await unpacked('a.zst', FRAME.subarray(0, -2))).toContain('cut short');
});

test.each([
  ['snappy', hadoopSnappy],
  ['lz4', hadoopLz4],
])('a .%s file that ends inside a block is known by its end alone', async (extension, pack) => {
  const whole = pack(LINE.repeat(9));
  expect([await endsWithBlock(heldBytes(whole)), await unpacked(`a.${extension}`, whole)]).toEqual([
    true,
    LINE.repeat(9),
  ]);
  for (const lost of [1, 20, 50]) {
    const cut = whole.subarray(0, -lost);
    expect([await endsWithBlock(heldBytes(cut)), await unpacked(`a.${extension}`, cut)]).toEqual([
      false,
      expect.stringContaining('cut short'),
    ]);
  }
});
