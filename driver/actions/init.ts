import { spawnSync } from 'node:child_process';
import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Context } from '../common/context';
import { EtlError, hasCode, messageOf, usageError } from '../common/errors';
import { count, shellWord } from '../common/format';
import { isHdfs, portableLocation } from '../common/location';
import { packagePath } from '../common/package-path';
import { discoverSources } from '../input/guess/discover-sources';
import { withValues } from '../settings/config-file/update-config';
import { parseLocation } from '../settings/location';
import type { Settings } from '../settings/settings';
import { walkFolder } from '../storage/folder-listing';
import { storageOpener } from '../storage/open-storage';
import { pipelineFor } from './init-pipeline';

/** They lie beside the data when the input is the project's own folder. */
const PROJECT_FILES = ['package.json', 'package-lock.json', 'tsconfig.json', '.github', '.env'];

export interface InitOptions {
  /** A location whose files the pipeline is written for. */
  readonly from?: string;
  readonly github?: boolean;
  readonly roleArn?: string;
}

export interface InitResult {
  readonly written: string[];
  /** Already there, and left as they are. */
  readonly kept: string[];
}

/** Writes a pipeline, the packaged one or one for some input, and a dl.cfg into the folder. Overwrites nothing. */
export async function initProject(
  folder: string,
  settings: Settings,
  { from, github, roleArn }: InitOptions,
  context: Context,
): Promise<InitResult> {
  const result: InitResult = { written: [], kept: [] };
  const place = (path: string, content: string | Buffer, mode?: number): void => {
    result[writeIfNew(path, content, mode) ? 'written' : 'kept'].push(path);
  };

  // Filling in the gaps of a pipeline that is here would bring back models that its owner removed.
  const pipeline = join(folder, 'spark-sql');
  const isThere = (await walkFolder(pipeline, '')).length > 0;
  if (isThere) result.kept.push(pipeline);
  if (isThere && from !== undefined) {
    const message = `${pipeline} holds a pipeline, so none was written for ${from}. Run init --from in an empty folder, and copy what you need.`;
    context.emit({ type: 'warning', message });
  }
  const { files = {}, input } = isThere
    ? {}
    : from === undefined
      ? await packagedPipeline()
      : await pipelineFrom(parseLocation(from, folder, '--from'), folder, settings, context);
  const example = readFileSync(packagePath('dl.cfg.example'), 'utf8');
  const config = input
    ? withValues(example, { INPUT_DATA: portableLocation(input, dirname(settings.configFile)) })
    : example;
  for (const [key, content] of Object.entries(files)) place(join(pipeline, key), content);
  place(settings.configFile, config, 0o600);
  if (input && input !== settings.input && result.kept.includes(settings.configFile)) {
    const message = `${basename(settings.configFile)} was left as it is. Set INPUT_DATA there, or give --input ${shellWord(input)}.`;
    context.emit({ type: 'warning', message });
  }
  result.written.push(...keepOutOfGit(settings.configFile, context));
  if (github) {
    const { renderWorkflow } = await import('../account/workflow');
    place(
      join(folder, '.github', 'workflows', 'emr-etl.yml'),
      await renderWorkflow({ ...settings, input: input ?? settings.input }, folder, roleArn),
    );
  }
  return result;
}

interface NewPipeline {
  /** By their paths within it. */
  readonly files: Readonly<Record<string, string | Buffer>>;
  readonly input?: string;
}

async function packagedPipeline(): Promise<NewPipeline> {
  const keys = (await walkFolder(packagePath('spark-sql'), '')).map(({ key }) => key);
  return { files: Object.fromEntries(keys.map((key) => [key, readFileSync(packagePath('spark-sql', key))])) };
}

async function pipelineFrom(
  location: string,
  folder: string,
  settings: Settings,
  context: Context,
): Promise<NewPipeline> {
  if (isHdfs(location))
    throw usageError(
      'bad-location',
      '--from is on HDFS, which the driver cannot read.',
      'Give it a copy of a few files.',
    );
  const { input, sources, skipped } = await discoverSources({
    location,
    output: settings.output,
    ignored: [settings.configFile, ...PROJECT_FILES.map((name) => join(folder, name))],
    open: storageOpener(settings.aws, context),
    context,
  });
  const warn = (message: string): void => context.emit({ type: 'warning', message });
  for (const { path, reason } of skipped) warn(`No source was made of ${path}: ${reason}`);
  for (const { name, layout, fields, basis, doubts, losses } of sources) {
    const unsure = doubts.length + fields.flatMap((field) => field.doubts).length;
    const notes = unsure > 0 ? ` sources.yml has ${count(unsure, 'note')} on what was not certain.` : '';
    context.emit({
      type: 'note',
      message: `${name}: ${layout.format} with ${count(fields.length, 'field')}, from ${basis}.${notes}`,
    });
    for (const loss of losses) warn(`${name}: ${loss}`);
  }
  return { files: pipelineFor(sources), input };
}

function writeIfNew(path: string, content: string | Buffer, mode?: number): boolean {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content, { flag: 'wx', mode });
    return true;
  } catch (error) {
    if (hasCode(error, 'EEXIST') && existsSync(path)) return false;
    throw new EtlError('file-error', `Cannot write ${path}: ${messageOf(error)}`, {
      hint: 'Move whatever is in the way, or check the permissions, then run init again.',
    });
  }
}

/** Returns the .gitignore if it had to be written. */
function keepOutOfGit(file: string, context: Context): string[] {
  const [folder, name] = [dirname(file), basename(file)];
  if (
    spawnSync('git', ['--literal-pathspecs', 'ls-files', '--error-unmatch', '--', name], { cwd: folder }).status === 0
  ) {
    const message = `git already tracks ${name}. Run \`git rm --cached ${shellWord(name)}\`, and replace any keys that it leased.`;
    context.emit({ type: 'warning', message });
  }
  const gitignore = join(folder, '.gitignore');
  const text = existsSync(gitignore) ? readFileSync(gitignore, 'utf8') : '';
  const pattern = name.replace(/[\\*?[#! ]/g, '\\$&');
  const lastWord = text.split(/\r?\n/).findLast((line) => line.replace(/^!?\/?/, '') === pattern);
  if (lastWord !== undefined && !lastWord.startsWith('!')) return [];
  appendFileSync(gitignore, `${/[^\n]$/.test(text) ? '\n' : ''}${pattern}\n`);
  return [gitignore];
}
