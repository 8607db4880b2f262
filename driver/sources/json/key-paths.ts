import { firstOf, member, objectOf, writtenKeys } from './marked.ts';

/** Finds keys such as `user.plan` in a marked record, and parses each object on the way only once. */
export class KeyPaths {
  /** Columns for a select list, each after those that it uses. The first is the record. */
  readonly objects: { name: string; sql: string; keys: string }[] = [];
  private readonly names = new Map<string, string>();

  constructor(
    private readonly record: string,
    private readonly caseSensitive: ReadonlySet<string> = new Set(),
  ) {
    this.objectAt([]);
  }

  /** SQL for the marked value under the first of these keys that the record has. */
  find(...keys: string[]): string {
    return firstOf(keys.flatMap((key) => this.places(key.split('.'))));
  }

  // A key that really has the dot comes first.
  private places(path: readonly string[]): string[] {
    const isCaseSensitive = this.caseSensitive.has(path.join('.').toLowerCase());
    return path.flatMap((_, depth) =>
      member(this.objectAt(path.slice(0, depth)), path.slice(depth).join('.'), isCaseSensitive),
    );
  }

  private objectAt(path: readonly string[]): string {
    const id = JSON.stringify(path);
    const known = this.names.get(id);
    if (known) return known;
    const sql = objectOf(path.length === 0 ? this.record : firstOf(this.places(path)));
    const name = `object${this.objects.length}`;
    this.objects.push({ name, sql, keys: writtenKeys(name, path.join('.')) });
    this.names.set(id, name);
    return name;
  }
}
