import fc from 'fast-check';
import { configLayer } from '../../driver/settings/config-file/config-layer';
import { withValues } from '../../driver/settings/config-file/update-config';

test('sets keys in place or in their section, and keeps every other line', () => {
  const before = '[aws]\r\nKEY=a\r\n\r\n[emr]\r\nSUBNET_ID=\r\nservice_role =\r\n  old\r\n\r\n[SPARK]\r\n';
  const values = { SUBNET_ID: 'subnet-1', SERVICE_ROLE: 'new', STACK_NAME: 's', INPUT_DATA: 'a #1' };
  const after = withValues(before, values);
  expect(after.split('\r\n').join('|')).toBe(
    '[aws]|KEY=a||[emr]|SUBNET_ID=subnet-1|SERVICE_ROLE=new|# service_role =|#   old|STACK_NAME=s||[SPARK]||[DATA]|INPUT_DATA="a #1"|',
  );
  expect(withValues(after, values)).toBe(after);
});

test('takes a key out, and leaves one that has no value', () => {
  const text = '[EMR]\nSERVICE_ACCESS_GROUP=sg-1\nKEY_NAME=\n';
  expect(withValues(text, { SERVICE_ACCESS_GROUP: undefined, KEY_NAME: undefined, INPUT_DATA: undefined })).toBe(
    '[EMR]\n# SERVICE_ACCESS_GROUP=sg-1\nKEY_NAME=\n',
  );
});

test('what is written is read back, with no warning', () => {
  const names = fc.string({ unit: fc.constantFrom(...'a #;"\'\\=é') });
  fc.assert(
    fc.property(names, (name) => {
      const emit = jest.fn();
      const text = withValues('INPUT_PATH=old', { INPUT_DATA: `s3://b/${name}` });
      expect(configLayer(text, '', '', emit).get('INPUT_DATA')?.text).toBe(`s3://b/${name}`);
      expect(emit).not.toHaveBeenCalled();
    }),
    { seed: 7, numRuns: 500 },
  );
});
