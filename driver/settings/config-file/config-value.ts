import { isSparkProperty } from '../key-names.ts';
import { CREDENTIAL_KEYS } from '../keys.ts';

const FREE_TEXT_KEYS = ['INPUT_DATA', 'OUTPUT_DATA', 'LOG_URI', 'TAGS', 'KEY_NAME', 'BOOTSTRAP', 'CONFIGURATIONS'];
const LIST_KEYS = ['APPLICATIONS', 'SECURITY_GROUPS', 'INSTANCE_TYPE', 'SUBNET_ID', 'BOOTSTRAP', 'CONFIGURATIONS'];

const QUOTED = [/^"(.*?)"/s, /^'(.*?)'/s, /^[“”„](.*?)[“”]/s, /^[‘’](.*?)[‘’]/s, /^`(.*?)`/s].map(
  (quotes) => new RegExp(`${quotes.source}\\s*(?:,\\s*)?(?:(?:[#;]|//\\s).*)?$`, 's'),
);

export interface ConfigValue {
  readonly text: string;
  /** Something that may have been meant as a comment was kept. */
  readonly isDoubtful?: boolean;
}

/** Takes off quotes and a comment. Nothing is an escape or a variable. Undefined if a quote is left open. */
export function readValue(key: string, written: string): ConfigValue | undefined {
  const trimmed = written.trim();
  if (/^["'“”„‘’`]/.test(trimmed)) {
    const text = QUOTED.map((form) => form.exec(trimmed)?.[1]).find((inside) => inside !== undefined);
    return text === undefined ? undefined : { text: isFreeText(key) ? text : text.trim() };
  }
  if (!isFreeText(key)) return { text: before(/\s[#;]|\s\/\/|^#|[;,]\s*$/, written) };
  // A path may hold " #1", so here a comment needs a space on both sides of its mark.
  const text = before(/\s[#;]+(\s|$)/, written);
  return { text, isDoubtful: /\s[#;]/.test(text) };
}

/** What a template has where the value should go. */
export function isPlaceholder(key: string, text: string): boolean {
  if (isSparkProperty(key)) return /^<[^<>]*>$/.test(text);
  if (LIST_KEYS.includes(key) && /,|^\[\s*["'{]/.test(text)) return false;
  if (/^(<[^<>]*>|\[[^[\]]*\])$|^s3[an]?:\/\/[^/]*[<[{]/i.test(text)) return true;
  return (
    CREDENTIAL_KEYS.includes(key) &&
    /^(x+|[*.?_…-]+|none|null|todo|changeme|\{.*\}|\$.*|%\w+%|(your|enter|insert|replace|paste|put)[\s_-].*)$/i.test(
      text,
    )
  );
}

function isFreeText(key: string): boolean {
  return FREE_TEXT_KEYS.includes(key) || isSparkProperty(key);
}

function before(mark: RegExp, text: string): string {
  const at = text.search(mark);
  return (at < 0 ? text : text.slice(0, at)).trim();
}
