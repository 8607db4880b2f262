import type { Word } from './sql-words.ts';

/** What a select reads by name. */
export interface Relation {
  /** The parts of its name. */
  readonly parts: readonly Word[];
  /** It is a function that gives a table. */
  readonly isCall: boolean;
}

/** What is known within one pair of brackets. */
interface Scope {
  /** What its commas part. After `values`, those may be rows or relations. */
  list?: 'relations' | 'values' | 'ctes';
  /** The names that `with` clauses have given so far. */
  readonly ctes: string[];
  isRecursive?: boolean;
  /** It holds the arguments of a function that takes `from` between them. */
  readonly takesFrom?: boolean;
}

const TAKES_FROM = /^(extract|trim|substr|substring|overlay)$/;
const STARTS_QUERY = /^(select|with|from|table|values)$/;
const BEFORE_QUERY = /^(|\(|\)|union|except|intersect|minus|all|distinct)$/;
const ENDS_FROM =
  /^((select|where|having|\|>) |(group|order|sort|cluster|distribute) by |lateral view |window \S+ as$)/;
/** Spark reserves no word, so a column may be called `from`. Then one of these, or a sign, follows it. */
const AFTER_COLUMN =
  /^(as|from|is|in|and|or|not|[ir]?like|regexp|between|div|asc|desc|nulls|when|then|else|end|where|group|having|order|limit|union|except|intersect|on|join|left|right|full|inner|cross|rows)$/;

/** Each table, view, path and function in a place where Spark's grammar has a relation, but for the select's own CTEs. */
export function relationsIn(words: readonly Word[]): Relation[] {
  const relations: Relation[] = [];
  const outer: Scope[] = [];
  let scope: Scope = { ctes: [] };
  /** Where the next relation starts. */
  let expected = -1;
  const lower = (at: number): string => words[at]?.lower ?? '';
  const isDotted = (at: number): boolean => words[at]?.name !== undefined && lower(at + 1) === '.';
  const isCte = (at: number): boolean => !isDotted(at) && scope.ctes.includes(words[at]?.name ?? '');
  const mayBeRelation = (at: number): boolean => {
    if (lower(at) === '(' || isDotted(at) || isCte(at)) return true;
    return words[at]?.name !== undefined && !AFTER_COLUMN.test(lower(at));
  };

  for (let at = 0; at < words.length; at++) {
    const [before, word] = [lower(at - 1), lower(at)];
    if (word === '(') {
      // A CTE does not see itself, so `with t as (select * from t)` reads another t.
      const isDefinition = scope.list === 'ctes' && before === 'as' && !scope.isRecursive;
      outer.push(scope);
      scope = { ctes: scope.ctes.slice(0, isDefinition ? -1 : undefined), takesFrom: TAKES_FROM.test(before) };
      if (at === expected && (!STARTS_QUERY.test(lower(at + 1)) || isDotted(at + 1))) expected++;
    } else if (word === ')') {
      scope = outer.pop() ?? scope;
    } else if (before === '.' || (before === 'as' && scope.list !== 'ctes')) {
      continue;
    } else if (at === expected && word === 'lateral') {
      expected++;
    } else if (word === 'values' && !isDotted(at) && (at === expected || BEFORE_QUERY.test(before))) {
      scope.list = at === expected ? 'values' : undefined;
    } else if (at === expected) {
      const relation = relationAt(at, words);
      if (relation.parts.length > 0 && (relation.isCall || !isCte(at))) relations.push(relation);
    } else if (word === 'with' && /^\(?$/.test(before)) {
      scope.list = 'ctes';
      scope.isRecursive = lower(at + 1) === 'recursive';
      scope.ctes.push(words[at + (scope.isRecursive ? 2 : 1)]?.name ?? '');
    } else if (word === ',') {
      if (scope.list === 'ctes') scope.ctes.push(words[at + 1]?.name ?? '');
      if (scope.list === 'relations' || (scope.list === 'values' && isDotted(at + 1))) expected = at + 1;
    } else if (word === 'join' || (word === 'from' && !scope.takesFrom && !isComparison(at, words))) {
      if (!mayBeRelation(at + 1)) continue;
      scope.list = 'relations';
      expected = at + 1;
    } else if (word === 'table' && BEFORE_QUERY.test(before)) {
      if (mayBeRelation(at + 1)) expected = at + 1;
    } else if (scope.list && ENDS_FROM.test(`${word} ${lower(at + 1)} ${lower(at + 2)}`)) {
      scope.list = undefined;
    }
  }
  return relations;
}

function relationAt(start: number, words: readonly Word[]): Relation {
  const parts: Word[] = [];
  for (let at = start; ; at += 2) {
    const word = words[at];
    if (word?.name !== undefined) parts.push(word);
    if (words[at + 1]?.text !== '.') return { parts, isCall: words[at + 1]?.text === '(' };
  }
}

/** As in `a is not distinct from b`. */
function isComparison(from: number, words: readonly Word[]): boolean {
  return words[from - 1]?.lower === 'distinct' && /^(is|not)$/.test(words[from - 2]?.lower ?? '');
}
