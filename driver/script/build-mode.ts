// Apart from the job, so that the library's types do not pull in the pipeline's, and zod's with them.

/** `whole`; the incremental way in the model's header; or `history`, which is whole but keeps the rows of files that are gone. */
export type BuildMode = 'whole' | 'file' | 'partition' | 'latest' | 'history';
