import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { stayOnLoopback } from '../support/loopback';
import { REAL_DATA } from '../support/real-data';
import { changes } from './changes';
import { contenders } from './contenders';
import { iceberg } from './iceberg';
import { inputs } from './inputs';
import { joins, joinsOverIceberg } from './joins';
import { layers, models } from './many-models';
import { partitions } from './many-partitions';
import { nights } from './nights';
import { S3_PARTS } from './on-s3';
import { type Bench, type Part, RIVALS, say } from './race';
import { SPARKIFY_PARTS } from './sparkify-parts';
import { wide } from './wide';
import { compile, watch } from './writing';

const PARTS: Record<string, Part> = {
  ...SPARKIFY_PARTS,
  iceberg,
  joins,
  'joins-iceberg': joinsOverIceberg,
  nights,
  changes,
  layers,
  models,
  watch,
  compile,
  ...S3_PARTS,
  partitions,
  wide,
};

const { values: flags, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '3' },
    against: { type: 'string', default: RIVALS.join() },
    earlier: { type: 'string' },
    scale: { type: 'string', default: '0.1' },
    edits: { type: 'string', default: '200' },
  },
});

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'emr-etl-bench-')));

async function main() {
  const unknown = chosen.find((part) => !(part in PARTS));
  if (unknown) throw new Error(`There is no part ${unknown}. Choose from ${Object.keys(PARTS).join(', ')}.`);
  stayOnLoopback();
  say(
    `${availableParallelism()} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB, Node ${process.version}, ${REAL_DATA ? 'real' : 'generated'} input`,
  );
  const bench: Bench = {
    scratch,
    lake: join(scratch, 'lake'),
    input: inputs(scratch),
    all: await contenders(scratch, flags.earlier),
    rounds: Number(flags.rounds),
    rivals: RIVALS.filter((name) => flags.against.split(',').includes(name)),
    scale: flags.scale,
    edits: Number(flags.edits),
  };
  // What is installed or prepared once is not timed.
  await bench.all.ours(await bench.input.sample(), bench.lake);
  await bench.all.earlier?.(await bench.input.sample(), bench.lake);
  for (const part of chosen.length > 0 ? chosen : Object.keys(PARTS)) await PARTS[part]?.(bench);
}

void main().finally(() => rmSync(scratch, { recursive: true, force: true }));
