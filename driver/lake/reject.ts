import { z } from 'zod';

/** A line of a file in `rejects/`. */
export const rejectSchema = z.object({
  file: z.string(),
  entry: z.string().optional(),
  line: z.number().optional(),
  reason: z.string(),
  text: z.string().default(''),
});
