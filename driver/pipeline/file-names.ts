import { basename, extname } from 'node:path';

// What a file of a pipeline is, by its path there.

export const SOURCES_FILE = 'sources.yml';
export const VARS_FILE = 'vars.yml';
export const SEEDS_FOLDER = 'seeds';
export const FUNCTIONS_FOLDER = 'functions';

export function isModelFile(file: string): boolean {
  return /^(staging|tables)\//.test(file);
}

export function isMacroFile(file: string): boolean {
  return file.startsWith('macros/');
}

export function isFunctionFile(file: string): boolean {
  return /^functions\/[^._/][^/]*\.py$/.test(file);
}

export function isSeedFile(file: string): boolean {
  return file.startsWith(`${SEEDS_FOLDER}/`) && /\.csv$/i.test(file) && !/\/(\.|~\$)/.test(file);
}

/** The name of a model, a macro, a function or a seed. Subfolders are only for people. */
export function nameOf(file: string): string {
  return basename(file, extname(file));
}
