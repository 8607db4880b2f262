import { createContext } from '../../common/context.ts';
import { count, formatNumber, shellWord } from '../../common/format.ts';
import { defineCommand } from '../command.ts';
import { text } from '../flags.ts';

const number = { type: 'number', requiresArg: true } as const;

export const sampleCommand = defineCommand({
  usage: 'sample <dir>',
  describe: 'Generate invented input, of any size',
  examples: [
    ['sample sample-data', 'A month of logs and a few songs'],
    ['sample big --songs 15000 --events-per-day 30000 --users 5000', 'About 400 MB'],
  ],
  flags: {
    dir: { type: 'string', demandOption: true, describe: 'Folder to write to' },
    songs: { ...number, describe: 'Song files (80)' },
    days: { ...number, describe: 'Log files, one a day (30)' },
    'events-per-day': { ...number, describe: 'Events on an average day (270)' },
    users: { ...number, describe: 'Listeners (100)' },
    start: { ...text, describe: 'The first day (2018-11-01)' },
    seed: { ...number, describe: 'The same seed gives the same files (1)' },
  },
  async run({ dir, songs, days, 'events-per-day': eventsPerDay, users, start, seed }, { hooks }) {
    const { generateSample } = await import('../../sample/generate-sample.ts');
    const sample = await generateSample(dir, { songs, days, eventsPerDay, users, start, seed }, createContext(hooks));
    const lines = [
      `${sample.folder} holds ${count(sample.files, 'file')} (${formatNumber(sample.written)} written now):`,
      `  ${count(sample.songs, 'song')} by ${count(sample.artists, 'artist')}`,
      `  ${count(sample.events, 'event')}, with ${count(sample.plays, 'play')} by ${count(sample.users, 'user')} (${formatNumber(sample.matched)} matched to a song)`,
      `Build a lake from it: emr-etl run --input ${shellWord(dir)}`,
    ];
    return { text: lines.join('\n'), json: sample };
  },
});
