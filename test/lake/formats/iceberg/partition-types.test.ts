import { partitionType, rangeOf } from '../../../../driver/lake/formats/iceberg/metadata/partition-types';

// Values that Python's dates cannot hold, and orders that JavaScript's differ from.

test.each([
  ['date', '0001-01-01', -719_162],
  ['date', '-0001-12-31', -719_529],
  ['date', '+10000-01-01', 2_932_897],
  ['timestamptz', '1969-12-31 23:59:59.5', -500_000n],
  ['timestamp', '+294247-01-10 04:00:54.775807', 2n ** 63n - 1n],
  ['decimal(9, 8)', '1E-8', Buffer.from('00000001', 'hex')],
  ['decimal(3, 2)', '-0.01', Buffer.from('ffff', 'hex')],
])('the %s %s', (type, text, value) => {
  expect(partitionType(type, 'name').parse(text)).toEqual(value);
});

test.each([
  ['string', ['🎵', '\uff5e'], 'efbd9e', 'f09f8eb5'],
  ['double', ['0.0', 'NaN', '-0.0'], '0000000000000080', '0000000000000000'],
  ['long', ['9007199254740993', '9007199254740992'], '0000000000002000', '0100000000002000'],
  ['decimal(20, 1)', ['12.8', '-0.1'], 'ff', '0080'],
])('the bounds of the %s values %j', (name, texts, lower, upper) => {
  const type = partitionType(name, 'name');
  expect(rangeOf(type, [null, ...texts.map(type.parse)])).toEqual({
    lower,
    upper,
    hasNull: true,
    hasNan: texts.includes('NaN'),
  });
});
