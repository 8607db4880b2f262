import { readFileSync, readdirSync } from 'node:fs';
import ts from 'typescript';
import { packagePath } from '../../driver/common/package-path';

function sourcesIn(folder: string, skipped?: RegExp) {
  return readdirSync(packagePath(folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts') && !skipped?.test(name))
    .map((name) =>
      ts.createSourceFile(name, readFileSync(packagePath(folder, name), 'utf8'), ts.ScriptTarget.Latest, true),
    );
}

/** What `pick` gives for the outermost nodes for which it gives anything. */
function collect(node: ts.Node, pick: (node: ts.Node) => string[] | undefined): string[] {
  const picked = pick(node);
  if (picked) return picked;
  const found: string[] = [];
  node.forEachChild((child) => void found.push(...collect(child, pick)));
  return found;
}

const isCallOf = (node: ts.Node, callee: RegExp): node is ts.CallExpression | ts.NewExpression =>
  (ts.isCallExpression(node) || ts.isNewExpression(node)) && callee.test(node.expression.getText());

const MAKES_ERROR = /^(EtlError|usageError)$/;

function valuesOf(node: ts.Node | undefined): string[] {
  if (node && ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse].flatMap(valuesOf);
  return node && ts.isStringLiteralLike(node) ? [node.text] : [];
}

/** The codes of the errors that the driver makes, and of the reports that it writes as `{ code, message }`. */
export function constructedCodes() {
  const pick = (node: ts.Node) => {
    if (isCallOf(node, MAKES_ERROR)) return valuesOf(node.arguments?.[0]);
    // Zod's issues have a code and a message too.
    if (isCallOf(node, /\.(addIssue|issues\.push)$/)) return [];
    if (!ts.isObjectLiteralExpression(node)) return undefined;
    const [code, message] = ['code', 'message'].map((key) =>
      node.properties.find(({ name }) => name?.getText() === key),
    );
    return code && message && ts.isPropertyAssignment(code) ? valuesOf(code.initializer) : undefined;
  };
  return new Set(sourcesIn('driver').flatMap((source) => collect(source, pick)));
}

/** The strings in each test that looks at a `code`, and in its table of cases, but for those of errors that it makes. */
export function assertedCodes() {
  const strings = (node: ts.Node) =>
    isCallOf(node, MAKES_ERROR) ? [] : ts.isStringLiteralLike(node) ? [node.text] : undefined;
  const pick = (node: ts.Node) => {
    if (!isCallOf(node, /^(test$|(test|describe)\.each\b)/)) return undefined;
    return /[.{,]\s*code\b/.test(node.getText()) ? collect(node, strings) : [];
  };
  return new Set(sourcesIn('test', /^(support\b|docs\.test)/).flatMap((source) => collect(source, pick)));
}
