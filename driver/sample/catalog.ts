import { Random, STREAM } from './random.ts';
import type { SampleSize } from './sample-options.ts';
import { ADJECTIVES, FIRST_NAMES, LAST_NAMES, NOUNS, PLACES, TITLE_ENDINGS } from './words.ts';

export interface Song {
  readonly num_songs: 1;
  readonly artist_id: string;
  readonly artist_latitude: number | null;
  readonly artist_longitude: number | null;
  readonly artist_location: string;
  readonly artist_name: string;
  readonly song_id: string;
  readonly title: string;
  readonly duration: number;
  readonly year: number;
}

const SONGS_AN_ARTIST = 1.6;

export function artistCount({ songs }: SampleSize): number {
  return Math.ceil(songs / SONGS_AN_ARTIST);
}

/** The song of that number. Numbers past the catalog give songs that are played but have no file. */
export function inventSong(number: number, size: SampleSize): Song {
  const random = new Random(size.seed, STREAM.song, number);
  const artists = artistCount(size);
  const artistNumber = number < artists ? number : random.skewed(number < size.songs ? artists : artists * 20);
  const { id, name, place, hasCoordinates, debut } = inventArtist(artistNumber, size.seed);
  // An artist's later songs are sometimes filed under another name, and with no place.
  const hasGuest = number >= artists && random.chance(0.3);
  const known = hasGuest ? undefined : place;
  // Only catalog songs have an even last digit, so no other song can match one by chance.
  const duration = 2 * (6_000_000 + random.below(6_000_000) + random.below(6_000_000)) + Number(number >= size.songs);
  return {
    num_songs: 1,
    artist_id: id,
    artist_latitude: known && hasCoordinates ? known.latitude : null,
    artist_longitude: known && hasCoordinates ? known.longitude : null,
    artist_location: known?.name ?? '',
    artist_name: hasGuest ? `${name} feat. ${personName(random)}` : name,
    song_id: identifier('SO', number, random),
    title: `${random.pick(ADJECTIVES)} ${random.pick(NOUNS)}${random.pick(TITLE_ENDINGS)}`,
    duration: duration / 100_000,
    year: random.chance(0.3) ? 0 : debut + random.below(4),
  };
}

/** As in the real set, the folders are the third to fifth letters of the track's id. */
export function songFileKey(number: number, { seed }: SampleSize): string {
  const folders = [Math.floor(number / 16_224), Math.floor(number / 624), Math.floor(number / 24)].map((position) =>
    String.fromCharCode(65 + (position % 26)),
  );
  const track = identifier(`TR${folders.join('')}`, number, new Random(seed, STREAM.song, number, 1));
  return `song_data/${folders.join('/')}/${track}.json`;
}

interface Artist {
  readonly id: string;
  readonly name: string;
  readonly place: (typeof PLACES)[number] | undefined;
  readonly hasCoordinates: boolean;
  readonly debut: number;
}

function inventArtist(number: number, seed: number): Artist {
  const random = new Random(seed, STREAM.artist, number);
  const band = `${random.pick(['The ', ''])}${random.pick(ADJECTIVES)} ${random.pick(NOUNS)}s`;
  return {
    id: identifier('AR', number, random),
    name: random.chance(0.5) ? band : personName(random),
    place: random.chance(0.6) ? random.pick(PLACES) : undefined,
    hasCoordinates: random.chance(0.7),
    debut: 2007 - random.skewed(45),
  };
}

function personName(random: Random): string {
  return `${random.pick(random.pick([FIRST_NAMES.F, FIRST_NAMES.M]))} ${random.pick(LAST_NAMES)}`;
}

// Eighteen characters. The number at the end keeps them apart.
function identifier(prefix: string, number: number, random: Random): string {
  return prefix + random.code(10 - prefix.length) + number.toString(16).toUpperCase().padStart(8, '0');
}
