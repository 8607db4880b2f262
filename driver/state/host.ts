import { readFileSync, readlinkSync } from 'node:fs';
import { availableParallelism, hostname, uptime } from 'node:os';
import { hasCode } from '../common/errors.ts';

export interface Host {
  readonly name: string;
  /** Containers can share a host name and not their process ids. */
  readonly processSpace: string;
  readonly pid: number;
  readonly cores: number;
  readonly bootedAt: number;
  readonly isAlive: (pid: number) => boolean;
}

export function thisHost(): Host {
  return {
    name: hostname(),
    processSpace: onLinux(() => readlinkSync('/proc/self/ns/pid')),
    pid: process.pid,
    cores: availableParallelism(),
    bootedAt: Date.now() - uptime() * 1000,
    isAlive,
  };
}

function isAlive(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    return !hasCode(error, 'ESRCH');
  }
  // A killed process stays listed until its parent asks after it.
  return !/\) Z /.test(onLinux(() => readFileSync(`/proc/${pid}/stat`, 'utf8')));
}

function onLinux(read: () => string): string {
  try {
    return read();
  } catch {
    return '';
  }
}
