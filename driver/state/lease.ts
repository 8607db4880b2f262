import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Clock } from '../common/clock.ts';
import { EtlError } from '../common/errors.ts';
import { formatDuration } from '../common/format.ts';
import { FORMAT, parseDocument } from '../lake/document.ts';
import { LEASE } from '../lake/layout.ts';
import type { Storage } from '../storage/storage.ts';
import type { Host } from './host.ts';

const TERM_MS = 120_000;
const RENEW_EVERY_MS = 30_000;
/** A write starts only with this much of the term left, for its own duration and for clocks that disagree. */
const MARGIN_MS = 60_000;
const RELEASE_WAIT_MS = 10_000;

const holderSchema = z.object({
  format: z.literal(FORMAT),
  token: z.string(),
  host: z.string(),
  processSpace: z.string(),
  pid: z.number().int().positive(),
  since: z.string(),
  expiresAt: z.number(),
});

export type Holder = z.infer<typeof holderSchema>;

export function leaseLost(): EtlError {
  return new EtlError('lease-lost', 'Another driver has taken over this lake, so this one has stopped.', {
    hint: '`emr-etl status` shows how the run goes.',
    kind: 'detached',
  });
}

/** Whoever holds the lake now, if anyone does, and the version of the lease. */
export async function readLease(
  lake: Storage,
  host: Host,
  clock: Clock,
): Promise<{ holder?: Holder; version?: string }> {
  const document = await lake.read(LEASE);
  if (!document) return {};
  const holder = parseDocument(lake, LEASE, document.text, holderSchema);
  const died = holder.host === host.name && holder.processSpace === host.processSpace && !host.isAlive(holder.pid);
  return { holder: died || holder.expiresAt <= clock.now() ? undefined : holder, version: document.version };
}

/** The right to write to a lake. It renews itself until it is released. */
export class Lease {
  private readonly released = new AbortController();
  private renewal: Promise<void> | undefined;
  private lost = false;

  private constructor(
    private readonly lake: Storage,
    private readonly clock: Clock,
    private holder: Holder,
    private version: string,
  ) {
    void this.keepRenewing();
  }

  static async acquire(lake: Storage, host: Host, clock: Clock): Promise<Lease> {
    for (;;) {
      const { holder, version } = await readLease(lake, host, clock);
      if (holder) throw busy(lake, holder, clock);
      const mine: Holder = {
        format: FORMAT,
        token: randomUUID(),
        host: host.name,
        processSpace: host.processSpace,
        pid: host.pid,
        since: new Date(clock.now()).toISOString(),
        expiresAt: clock.now() + TERM_MS,
      };
      const written = await lake.replace(LEASE, JSON.stringify(mine), version);
      if (written !== undefined) return new Lease(lake, clock, mine, written);
    }
  }

  get token(): string {
    return this.holder.token;
  }

  /** Throws if the lease is lost. Asks the lake only when the term is running out, as after a sleep. */
  async confirm(): Promise<void> {
    while (!this.lost && this.holder.expiresAt - this.clock.now() < MARGIN_MS) await this.renew();
    if (this.lost) throw leaseLost();
  }

  /** Never throws, and waits out no outage: a lease that cannot be given back runs out. */
  async release(): Promise<void> {
    this.released.abort();
    const done = new AbortController();
    void this.giveBack().then(() => done.abort());
    await this.clock.sleep(RELEASE_WAIT_MS, done.signal);
    this.lost = true;
  }

  private async giveBack(): Promise<void> {
    await this.renewal?.catch(() => undefined);
    if (!this.lost) await this.write(0).catch(() => undefined);
  }

  private renew(): Promise<void> {
    this.renewal ??= this.write(this.clock.now() + TERM_MS).finally(() => (this.renewal = undefined));
    return this.renewal;
  }

  private async write(expiresAt: number): Promise<void> {
    const next = { ...this.holder, expiresAt };
    const written = await this.lake.replace(LEASE, JSON.stringify(next), this.version);
    if (written !== undefined) {
      [this.holder, this.version] = [next, written];
      return;
    }
    // An earlier renewal may have arrived although its reply did not.
    const current = await this.lake.read(LEASE);
    if (current?.text.includes(this.holder.token)) {
      this.version = current.version;
      return this.write(expiresAt);
    }
    this.lost = true;
  }

  private async keepRenewing(): Promise<void> {
    const { signal } = this.released;
    while (!this.lost) {
      await this.clock.sleep(RENEW_EVERY_MS, signal);
      if (signal.aborted) return;
      // The next write finds out, through confirm, if this goes on failing.
      await this.renew().catch(() => undefined);
    }
  }
}

function busy(lake: Storage, holder: Holder, clock: Clock): EtlError {
  const left = formatDuration(holder.expiresAt - clock.now());
  return new EtlError(
    'lake-busy',
    `${lake.location} is busy: process ${holder.pid} on ${holder.host} has held its lease since ${holder.since}.`,
    {
      hint: `Watch it with \`emr-etl status\`, or stop it with \`emr-etl cancel\`. If that process is gone, its lease runs out in ${left}.`,
    },
  );
}

/** The lake, with the lease confirmed before every write. */
export function leasedStorage(lake: Storage, lease: Lease): Storage {
  const guarded =
    <Args extends unknown[], Result>(write: (...args: Args) => Promise<Result>) =>
    async (...args: Args): Promise<Result> => {
      await lease.confirm();
      return write(...args);
    };
  return {
    location: lake.location,
    list: lake.list.bind(lake),
    children: lake.children.bind(lake),
    read: lake.read.bind(lake),
    open: lake.open.bind(lake),
    write: guarded(lake.write.bind(lake)),
    replace: guarded(lake.replace.bind(lake)),
    upload: guarded(lake.upload.bind(lake)),
    move: guarded(lake.move.bind(lake)),
    remove: guarded(lake.remove.bind(lake)),
    removeFolder: guarded(lake.removeFolder.bind(lake)),
    flush: lake.flush.bind(lake),
    keepPrivate: lake.keepPrivate.bind(lake),
  };
}
