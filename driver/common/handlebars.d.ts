// The whole library. The package's own entry point also changes what `require` does with the host's .hbs files.
declare module 'handlebars/dist/cjs/handlebars.js' {
  import Handlebars from 'handlebars';
  export default Handlebars;
}
