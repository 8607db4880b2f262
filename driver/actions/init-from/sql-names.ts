import { identifier } from '../../common/sql-text.ts';

/** Words that Spark would not take for a column in a select list, under one setting or another. */
const KEYWORD =
  /^(all|and|any|as|authorization|both|case|cast|check|collate|column|constraint|create|cross|current_\w+|distinct|else|end|escape|except|false|fetch|filter|for|foreign|from|full|grant|group|having|in|inner|intersect|interval|into|is|join|lateral|leading|left|natural|not|null|offset|on|only|or|order|outer|overlaps|primary|references|right|select|session_user|some|table|then|time|to|trailing|true|union|unique|unknown|user|using|when|where|with)$/i;

export function nameSql(name: string): string {
  return /^[a-z_]\w*$/i.test(name) && !KEYWORD.test(name) ? name : identifier(name);
}
