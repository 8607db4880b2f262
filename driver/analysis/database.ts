import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { EtlError, messageOf, usageError } from '../common/errors.ts';
import { listSome } from '../common/format.ts';
import { unknownName } from '../common/unknown-name.ts';
import type { PublishedModel } from '../lake/manifest.ts';
import { toResult } from './duckdb-result.ts';
import { escapeGlob, literal, selectFromFiles, selectNothing } from './duckdb-sql.ts';
import { identifier } from './duckdb-types.ts';
import { type Result, printable } from './result.ts';
import { tablesUsedBy } from './statement.ts';
import { type TableFiles, type Tables, lakeChanged } from './table-files.ts';

const SPILL_FOLDER = 'emr-etl-query-';

/** A DuckDB in memory, in which the lake's tables are views. */
export class Database {
  private readonly loaded = new Set<string>();

  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
    private readonly tables: Tables,
    private readonly staging: Tables,
    private readonly files: TableFiles,
    private readonly signal: AbortSignal,
  ) {}

  /** A staging model is there only for a query that names it. */
  static async open(
    tables: Tables,
    files: TableFiles,
    signal: AbortSignal,
    staging: Tables = new Map(),
  ): Promise<Database> {
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      // DuckDB makes it if it must spill, and removes it. Its default is in the working directory.
      temp_directory: join(tmpdir(), SPILL_FOLDER + randomUUID()),
    });
    const connection = await instance.connect();
    await connection.run(
      [
        "set TimeZone = 'UTC'",
        "set Calendar = 'gregorian'",
        `set allowed_directories = [${files.folders.flatMap((folder) => [folder, escapeGlob(folder)].map(literal)).join()}]`,
        'set enable_external_access = false',
        'set lock_configuration = true',
        ...[...tables].map(([name, table]) => outline(name, table)),
      ].join(';\n'),
    );
    return new Database(instance, connection, tables, staging, files, signal);
  }

  /** The tables whose rows a query reads. Throws for a query that is not allowed, or names an unknown table. */
  async tablesReadBy(sql: string): Promise<string[]> {
    const names = [...this.tables.keys()];
    const uses = await tablesUsedBy(this.connection, sql);
    for (const [name, model] of this.staging)
      if (!this.loaded.has(name) && uses.some((use) => use.name.toLowerCase() === name.toLowerCase()))
        await this.connection.run(outline(name, model));
    const read = uses.flatMap((use) => {
      const name = [...names, ...this.staging.keys()].find((known) => known.toLowerCase() === use.name.toLowerCase());
      if (!name && !use.qualified) {
        const hint = `Its tables: ${listSome(names, 20) || 'none'}.`;
        throw usageError('unknown-table', `In this lake ${unknownName('table', use.name, names)}`, hint);
      }
      return name && use.readsRows ? [name] : [];
    });
    return [...new Set(read)];
  }

  async load(names: readonly string[]): Promise<void> {
    const wanted = new Map(
      [...this.tables, ...this.staging].filter(([name]) => names.includes(name) && !this.loaded.has(name)),
    );
    const pathOf = await this.files.fetch(wanted);
    for (const [name, table] of wanted) {
      await this.explained(() => this.loadTable(name, table, pathOf));
      this.loaded.add(name);
    }
  }

  async query(sql: string, mostRows?: number): Promise<Result> {
    await this.load(await this.tablesReadBy(sql));
    const limit = mostRows === undefined ? '' : `limit ${mostRows + 1}`;
    // Not streamed: the client ends a stream that fails half-way as if it were complete.
    const result = await this.explained(() => this.connection.run(`from query($1) ${limit}`, [sql]));
    return toResult(result, mostRows);
  }

  close(): void {
    this.connection.closeSync();
    this.instance.closeSync();
  }

  private async loadTable(name: string, table: PublishedModel, pathOf: (key: string) => string): Promise<void> {
    if (table.files.length === 0) return void (await this.connection.run(view(name, selectNothing(table))));
    // One string is bound many times faster than a list of thousands, in SQL or as a value.
    const paths = table.files.map(({ key }) => escapeGlob(pathOf(key))).join('\0');
    await this.connection.run(`set variable ${identifier(name)} = string_split($1, chr(0))`, [paths]);
    await this.connection.run(view(name, selectFromFiles(table, name)));
  }

  private async explained<T>(work: () => Promise<T>): Promise<T> {
    // Repeated, since DuckDB forgets an interrupt that comes before the query has begun.
    const watch = setInterval(() => this.signal.aborted && this.connection.interrupt(), 50);
    try {
      this.signal.throwIfAborted();
      return await work();
    } catch (error) {
      throw this.signal.aborted ? new EtlError('cancelled', 'The query was cancelled.') : explain(error);
    } finally {
      clearInterval(watch);
    }
  }
}

/** `describe` and `show tables` need no files. Reading a table that was not loaded must not pass for no rows. */
function outline(name: string, table: PublishedModel): string {
  return view(name, selectNothing(table, `error(${literal(`${name} was not loaded`)})`));
}

function view(name: string, select: string): string {
  return `create or replace view ${identifier(name)} as ${select}`;
}

function explain(error: unknown): EtlError {
  // The excerpt of SQL is of our statement, not the user's. The rest may quote a cell.
  const message = messageOf(error)
    .replace(/\s*\nLINE \d+:[^]*/, '')
    .replace(/[^\n]+/g, printable);
  if (message.startsWith('Out of Memory') || message.includes(SPILL_FOLDER)) {
    const hint = 'Ask for fewer rows, or point TMPDIR at a disk with more room.';
    return new EtlError('query-too-large', message, { hint, cause: error });
  }
  if (/^(IO|Permission) Error|^Invalid Input Error.*\.parquet/.test(message)) return lakeChanged(message);
  const hint = "The dialect is DuckDB's. `emr-etl query 'describe <table>'` lists a table's columns.";
  if (/^(Binder|Catalog|Parser) Error/.test(message)) return usageError('bad-query', message, hint);
  return new EtlError('query-failed', message, { hint, cause: error });
}
