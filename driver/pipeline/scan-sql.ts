export { inputView } from './sql-text';
