import { basename } from 'node:path';

// What a file of a pipeline is, by its path there.

export const SOURCES_FILE = 'sources.yml';
export const VARS_FILE = 'vars.yml';

export function isModelFile(file: string): boolean {
  return /^(staging|tables)\//.test(file);
}

export function isMacroFile(file: string): boolean {
  return file.startsWith('macros/');
}

/** The name of a model or a macro. Subfolders are only for people. */
export function nameOf(file: string): string {
  return basename(file).slice(0, -'.sql'.length);
}
