import { z } from 'zod';
import { usageError } from '../common/errors.ts';

const whole = (most: number, fallback: number): z.ZodDefault<z.ZodInt> => z.int().min(1).max(most).default(fallback);

const schema = z.object({
  songs: whole(100_000_000, 80),
  days: whole(36_500, 30),
  /** The mean: weekends are quieter. */
  eventsPerDay: whole(50_000_000, 270),
  /** How many may listen. In a small log, some never do. */
  users: whole(10_000_000, 100),
  seed: z.int().min(0).max(0xffffffff).default(1),
  /** The first day. */
  start: z.iso
    .date()
    .refine((day) => day >= '1971' && day < '2150', 'expected a day from 1971 to 2149')
    .default('2018-11-01'),
});

export type SampleOptions = z.input<typeof schema>;
export type SampleSize = Readonly<z.output<typeof schema>>;

export function resolveSampleOptions(options: SampleOptions): SampleSize {
  const { data, error } = schema.safeParse(options);
  if (data) return data;
  const problems = error.issues.map(({ path, message }) => {
    const flag = path.join('.').replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    return `--${flag}: ${message}`;
  });
  throw usageError(
    'bad-sample-option',
    problems.join('\n'),
    'Give sizes as whole numbers from 1, and a day as 2018-11-01.',
  );
}
