import { setFlagsFromString } from 'node:v8';
import { largeDocuments } from '../common/large-documents.ts';

export function spareMemoryOnLargeLakes(): void {
  largeDocuments.subscribe(() => setFlagsFromString('--optimize-for-size'));
}
