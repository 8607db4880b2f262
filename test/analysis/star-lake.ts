import { literal } from '../../driver/analysis/duckdb-sql';
import { runFolder } from '../../driver/lake/layout';
import type { Attempt, RunRecord } from '../../driver/state/run-record';
import { EMR } from '../support/emr-settings';
import { writeFiles } from '../support/files';
import { RUN_ID, publishedModel, writeLake } from './small-lake';

export const HOSTILE = `</script></text><img src=x onerror=alert(1)>"'{a}&lt;`;

const from = (...refs: string[]) => ({
  builtFrom: { sql: '', settings: '', sources: {}, refs: Object.fromEntries(refs.map((ref) => [ref, RUN_ID])) },
});

const PLAYS = `select *, start_time_text::timestamptz as start_time from (values
  (1, '2018-11-01 09:00:00Z', 1, 'free', 'S1', 'A1'),
  (2, '2018-11-01 09:00:00Z', 2, 'free', 'S2', 'A2'),
  (3, '2018-11-01 23:30:00Z', 1, 'paid', 'S1', 'A1'),
  (4, '2018-11-02 09:10:00Z', 1, 'paid', null, null),
  (5, '2018-11-02 10:00:00Z', null, 'paid', 'S3', 'A2'),
  (6, '2018-11-02 10:00:01Z', 2, 'paid', 'S1', 'A1')
) plays (songplay_id, start_time_text, user_id, level, song_id, artist_id)`;

/** Six plays in the shape of the packaged pipeline's tables. Two songs share a title, and some text is hostile. */
export async function writeStarLake(lake: string) {
  const reason = `${HOSTILE} is "private words", which is not a date`;
  const reject = `${JSON.stringify({ file: 'day.json', line: 7, reason, text: 'private words' })}\n`;
  const rejects = [{ key: '_emr-etl/rejects/plays/part-00000.json', size: Buffer.byteLength(reject) }];
  const tally = { read: 1210, kept: 6, filtered: 1200, duplicate: 3, rejected: 1 };
  const sources = { log_data: { root: '/in', version: RUN_ID, files: [], gone: [], tally, rejects } };
  const text = 'string';
  await writeLake(
    lake,
    {
      songplays: {
        ...from('plays', 'songs'),
        columns: {
          songplay_id: 'bigint',
          start_time: 'timestamp',
          user_id: 'bigint',
          level: text,
          song_id: text,
          artist_id: text,
        },
        audits: ['unique key', 'known_level'],
        files: { 'part-00000.parquet': PLAYS },
      },
      time: {
        ...from('plays'),
        columns: { start_time: 'timestamp', hour: 'int' },
        files: {
          'part-00000.parquet': `select distinct start_time, start_time_text[12:13]::int as hour from (${PLAYS})`,
        },
      },
      users: {
        builtFrom: { ...from().builtFrom, refs: { plays: 'an-earlier-run' } },
        columns: { user_id: 'bigint', first_name: text, last_name: text },
        files: {
          'part-00000.parquet': `from (values (1, 'Ada', 'Reed'), (2, 'Bo', null)) t (user_id, first_name, last_name)`,
        },
      },
      songs: {
        columns: { song_id: text, title: text, artist_name: text, artist_id: text },
        partitionBy: ['artist_id'],
        files: {
          'artist_id=A1/part-00000.parquet': `select 'S1' song_id, 'Rain' title, 'Oak' artist_name`,
          'artist_id=A2/part-00000.parquet': `select unnest(['S2', 'S3']) song_id, unnest(['Rain', ${literal(HOSTILE)}]) title, 'Elm' artist_name`,
        },
      },
      artists: {
        columns: { artist_id: text, name: text },
        files: { 'part-00000.parquet': `from (values ('A1', 'Oak'), ('A2', 'Elm')) t (artist_id, name)` },
      },
    },
    { plays: publishedModel({ builtFrom: { ...from().builtFrom, sources: { log_data: RUN_ID } } }) },
    sources,
  );
  return writeFiles(lake, { '_emr-etl/rejects/plays/part-00000.json': reject });
}

/** A run on EMR in which one step was lost and was tried again. */
export function writeRunRecord(lake: string, changes: Partial<RunRecord> = {}) {
  const at = (minute: number) => `2024-03-01T10:0${minute}:00.000Z`;
  const attempt = (model: string, state: Attempt['state'], start: number, end: number): Attempt => {
    const paths = { script: 'script', folder: 'folder', log: 'log' };
    return {
      name: `${RUN_ID} ${model}`,
      loads: [],
      models: [model],
      ...paths,
      state,
      startedAt: at(start),
      endedAt: at(end),
    };
  };
  const record: RunRecord = {
    format: 1,
    runId: RUN_ID,
    fingerprint: '',
    driver: '',
    built: {},
    repairs: {},
    spark: {},
    state: 'published',
    engine: 'emr',
    startedAt: at(0),
    endedAt: at(5),
    models: ['plays', 'songplays'],
    attempts: [
      attempt('plays', 'lost', 0, 1),
      attempt('plays', 'completed', 1, 3),
      attempt('songplays', 'completed', 3, 4),
    ],
    estimatedCostUsd: 0.1234,
    ...changes,
  };
  const emr = { region: 'us-west-2', settings: EMR, state: { earlier: [], steps: {} } };
  writeFiles(lake, { [`${runFolder(RUN_ID)}/record.json`]: JSON.stringify({ ...record, emr }) });
}
