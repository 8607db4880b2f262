import type { Contenders } from './contenders';
import type { inputs } from './inputs';
import { type Measured, summarise } from './measure';

export const RIVALS = ['baseline', 'fairBaseline', 'duckdb'] as const;

/** What every part of the benchmark is given. */
export interface Bench {
  scratch: string;
  lake: string;
  input: ReturnType<typeof inputs>;
  all: Contenders;
  rounds: number;
  rivals: (typeof RIVALS)[number][];
  /** TPC-H's scale factor. */
  scale: string;
  /** How many saves are timed under --watch. */
  edits: number;
}

export type Part = (bench: Bench) => Promise<unknown>;

export const say = (line: string) => process.stdout.write(`${line}\n`);
export const ratio = (a: { seconds: number }, b: { seconds: number }) => (a.seconds / b.seconds).toPrecision(3);

export async function repeat(times: number, round: (index: number) => Promise<Measured>) {
  const rounds: Measured[] = [];
  for (let index = 0; index < times; index++) rounds.push(await round(index));
  return summarise(rounds);
}

/** They take turns, so that a slow spell of the machine falls on all. Each is compared with the first, which is returned. */
export async function race(title: string, times: number, runners: Record<string, () => Promise<Measured>>) {
  const rounds: Record<string, Measured[]> = {};
  for (let round = 0; round < times; round++)
    for (const [who, run] of Object.entries(runners)) (rounds[who] ??= []).push(await run());
  const [firstName = ''] = Object.keys(runners);
  const first = summarise(rounds[firstName] ?? []);
  say(`\n${title}`);
  for (const [who, measured] of Object.entries(rounds)) {
    const { seconds, ownMb, javaMb } = summarise(measured);
    const each = measured.map((one) => one.seconds.toFixed(1)).join(' ');
    const memory = `Java ${javaMb} MB (heap ${measured[0]?.heap || 'none'}), other ${ownMb} MB`;
    say(
      `  ${who.padEnd(13)}${seconds.toFixed(1).padStart(7)} s  ${ratio({ seconds }, first).padStart(6)} × ${firstName}  ${memory}  (${each})`,
    );
  }
  return first;
}
