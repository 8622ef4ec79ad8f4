/** Counts things that happen in this thread, so that any two of them can be put in order. */
export const sequence = { now: 0 };
