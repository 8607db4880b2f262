import { mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { transformFileSync } from '@swc/core';
import { packagePath } from '../../driver/common/package-path';
import { stayOnLoopback } from './loopback';

export default function globalSetup() {
  stayOnLoopback();
  // With this, moto and the AWS CLI would compile their source again at every start.
  delete process.env.PYTHONDONTWRITEBYTECODE;
  compileDriver();
}

// Tests of the command line run dist/, so it must be of today's source. tsc would take seconds before every test.
function compileDriver() {
  const sources = readdirSync(packagePath('driver'), { recursive: true, encoding: 'utf8' });
  for (const source of sources.filter((path) => path.endsWith('.ts'))) {
    const { code } = transformFileSync(packagePath('driver', source), {
      jsc: { target: 'es2022', rewriteRelativeImportExtensions: true },
    });
    const target = packagePath('dist', source.replace(/\.ts$/, '.js'));
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(`${target}.${process.pid}`, code, { mode: 0o755 });
    renameSync(`${target}.${process.pid}`, target);
  }
}
