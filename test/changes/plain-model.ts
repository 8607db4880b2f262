// What a model of changes must hold, worked out with no SQL.

export interface Change {
  id: number;
  day: number;
  lsn: number;
  op: string;
  plan: string | null;
  note: string;
}

const inOrder = (changes: Change[]) => changes.toSorted((a, b) => a.day - b.day || a.lsn - b.lsn);

export function currentRows(changes: Change[]) {
  const latest = new Map(inOrder(changes).map((change) => [change.id, change]));
  return [...latest.values()]
    .filter(({ op }) => op !== 'D')
    .map(({ id, plan, note }) => `${id} ${plan} ${note}`)
    .sort();
}

/** Only a difference in `plan` makes a version. */
export function versions(changes: Change[]) {
  const all: (Change & { to: number | null })[] = [];
  for (const change of inOrder(changes)) {
    const open = all.find(({ id, to }) => id === change.id && to === null);
    if (open && change.op !== 'D' && open.plan === change.plan) continue;
    if (open) open.to = change.day;
    if (change.op !== 'D') all.push({ ...change, to: null });
  }
  return all.map(({ id, plan, note, day, to }) => `${id} ${plan} ${note} ${day} ${to}`).sort();
}

/** The changes that whole copies stand for: each row, and a delete for each key that a copy lacks. */
export function fromCopies(rows: Change[]): Change[] {
  const [days, ids] = [new Set(rows.map(({ day }) => day)), new Set(rows.map(({ id }) => id))];
  return [...days].flatMap((day) =>
    [...ids].map(
      (id) =>
        rows.find((row) => row.day === day && row.id === id) ?? { id, day, lsn: 0, op: 'D', plan: null, note: '' },
    ),
  );
}
