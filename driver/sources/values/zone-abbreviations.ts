import { readFileSync } from 'node:fs';
import { packagePath } from '../../common/package-path.ts';
import { literal } from '../../common/sql-text.ts';
import { bind } from './conversion.ts';

// Spark is not asked what a zone is called. When two threads ask at once, Java may answer GMT+01:00 for BST from then on.

/** The zone's name in standard time, and in daylight time if it has had one. */
function abbreviationsOf(zone: string): string[] {
  const lines = readFileSync(packagePath('templates', 'zone-abbreviations.txt'), 'utf8').split(/\r?\n/);
  const found = lines.map((line) => line.split(': ')).find(([, zones]) => zones?.split(' ').includes(zone));
  return found?.[0]?.split(' ') ?? [];
}

/** SQL for the moment at which the zone's clocks showed `clock` under this name, or null. When they go back, two show the same. */
export function momentCalled(name: string, clock: string, zone: string): string {
  const [standard = 'null', daylight = 'null'] = abbreviationsOf(zone).map(literal);
  const place = literal(zone);
  const offset = (moment: string): string =>
    `unix_seconds(from_utc_timestamp(${moment}, ${place})) - unix_seconds(${moment})`;
  const shows = (moment: string): string => `from_utc_timestamp(${moment}, ${place}) = ${clock}`;
  const first = `to_utc_timestamp(${clock}, ${place})`;
  const second = `${first} + interval 1 hour`;
  // The offsets on 1 January before and after, and then on 1 July. In daylight time, clocks are ahead of the winters around it.
  const seasons = `transform(array(0, 12, 6, 18), months -> ${offset(`timestamp(add_months(trunc(add_months(${clock}, -months % 12), 'year'), months))`)})`;
  const isStandard = `${offset('moment')} <= least(greatest(seasons[0], seasons[1]), greatest(seasons[2], seasons[3]))`;
  const isDaylight = `${offset('moment')} > array_min(seasons)`;
  const fits = `case upper(${name}) when ${standard} then ${isStandard} when ${daylight} then ${isDaylight} end`;
  return bind(
    'moment',
    `if(upper(${name}) = ${standard} and ${shows(second)}, ${second}, ${first})`,
    bind('seasons', seasons, `if(${shows('moment')} and ${fits}, moment, null)`),
  );
}
