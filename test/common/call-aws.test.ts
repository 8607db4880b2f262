import { callAws } from '../../driver/common/aws/call-aws';
import { FakeClock } from '../support/emr';

const failure = (name: string, httpStatusCode?: number, message = name) =>
  Object.assign(new Error(message), { name, $metadata: { httpStatusCode } });
const DROPPED = Object.assign(new Error('socket hang up'), { code: 'ECONNRESET' });

function call(errors: Error[] | (() => Error), options = {}, signal = new AbortController().signal) {
  const clock = new FakeClock(0);
  const sentAt: number[] = [];
  const events: object[] = [];
  const send = () => {
    sentAt.push(clock.now());
    const error = typeof errors === 'function' ? errors() : errors.shift();
    return error ? Promise.reject(error) : Promise.resolve('reply');
  };
  const result = callAws('DoIt', { clock, signal, emit: (event) => void events.push(event) }, send, options);
  return { result, sentAt, events, clock };
}

test.each([
  failure('ThrottlingException', 400),
  failure('SlowDown', 503),
  failure('Unknown', 429),
  failure('Unknown', 502),
  failure('TimeoutError'),
  failure('ConditionalRequestConflict', 409),
  DROPPED,
])('passing failure %# is tried again', async (error) => {
  expect(await call([error, error]).result).toBe('reply');
});

test('a refusal is thrown as it came, at once', async () => {
  const refusal = failure('ValidationException', 400);
  const { result, sentAt } = call([refusal]);
  await expect(result).rejects.toBe(refusal);
  expect(sentAt).toEqual([0]);
});

test('a request that must not take effect twice is repeated only after throttling', async () => {
  const { result, sentAt } = call([failure('ThrottlingException', 400), DROPPED], { once: true });
  await expect(result).rejects.toBe(DROPPED);
  expect(sentAt).toHaveLength(2);
});

test('pauses grow to 20 seconds, with jitter, and five minutes of them detach', async () => {
  const [one, other] = [call(() => DROPPED), call(() => DROPPED)];
  for (const { result } of [one, other])
    await expect(result).rejects.toMatchObject({ code: 'aws-unreachable', kind: 'detached' });
  const pauses = one.sentAt.slice(1).map((at, index) => at - (one.sentAt[index] ?? 0));
  expect(pauses[0]).toBeLessThanOrEqual(250);
  expect(pauses.at(-1)).toBeGreaterThanOrEqual(10_000);
  expect(Math.max(...pauses)).toBeLessThanOrEqual(20_000);
  expect(one.clock.now()).toBeGreaterThanOrEqual(300_000);
  expect(one.sentAt).not.toEqual(other.sentAt);
  expect(one.events).toEqual([{ type: 'warning', message: 'DoIt is failing (socket hang up); still trying.' }]);
});

test('a closed lid is not taken for an outage', async () => {
  const { result, clock } = call([DROPPED, DROPPED, DROPPED]);
  await clock.sleep(8 * 3_600_000);
  expect(await result).toBe('reply');
});

test('after an interrupt it still tries, but only for seconds', async () => {
  expect(await call([DROPPED], {}, AbortSignal.abort()).result).toBe('reply');
  const { result, clock } = call(() => DROPPED, {}, AbortSignal.abort());
  await expect(result).rejects.toMatchObject({ code: 'aws-unreachable' });
  expect(clock.now()).toBeLessThan(10_000);
});

test.each([
  ['ExpiredToken', 'have expired'],
  ['SignatureDoesNotMatch', 'are missing or not valid'],
])("%s detaches, without AWS's text", async (name, problem) => {
  const error = await call([failure(name, 403, 'token FwoGZXIvYXdz')]).result.catch((thrown) => thrown);
  expect(error).toMatchObject({ kind: 'detached', message: `DoIt failed: the AWS credentials ${problem} (${name}).` });
  expect(error.cause).toBeUndefined();
});

test.each([
  ['clock-skew', failure('RequestTimeTooSkewed', 403)],
  ['clock-skew', failure('InvalidSignatureException', 400, 'Signature expired: 1 is now earlier than 2')],
  ['clock-skew', failure('SignatureDoesNotMatch', 403, 'Signature not yet current: 2 is still later than 1')],
  ['clock-skew', Object.assign(failure('RequestExpired'), { $metadata: { clockSkewCorrected: true } })],
  ['aws-credentials', failure('RequestExpired', 400)],
  [
    'aws-credentials',
    failure('AccessDenied', 403, 'MultiFactorAuthentication failed with invalid MFA one time pass code.'),
  ],
  ['archived-file', failure('InvalidObjectState', 403)],
])('what only looks like a denial is named as %s (%#)', async (code, error) => {
  await expect(call([error]).result).rejects.toMatchObject({ code });
});
