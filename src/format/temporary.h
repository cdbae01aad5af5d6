/*
 * The hidden files in which output waits for its name. Each is named after the process that writes
 * it, so that those of a killed process can be told from those that are still being written.
 */
#ifndef PX_FORMAT_TEMPORARY_H
#define PX_FORMAT_TEMPORARY_H

/*
 * Creates one in the folder that the first `length` bytes of `path` name, with its last slash.
 * Returns a descriptor and sets *name, which the caller frees; or returns -1 and sets errno. The
 * first one in a folder also removes what is abandoned there.
 */
int px_open_temporary(const char *path, int length, char **name);

/* Removes those of dead processes. `folder` ends in a slash, or is empty for the current one. */
void px_remove_abandoned(const char *folder);

#endif
