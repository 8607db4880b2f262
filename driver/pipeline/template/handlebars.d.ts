// The parser alone. It loads in a fraction of the time that the whole library takes.
declare module 'handlebars/dist/cjs/handlebars/compiler/base.js' {
  export function parseWithoutProcessing(input: string): hbs.AST.Program;
}
