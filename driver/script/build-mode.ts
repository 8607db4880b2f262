// Apart from the job, so that the library's types do not pull in the pipeline's, and zod's with them.

/** All of a model, the rows of new files, the partitions or the keys that changes reach, or the keys of the most recent changes. */
export type BuildMode = 'whole' | 'file' | 'partition' | 'latest' | 'recent';
