/** A digest of the sources in shared/, made by scripts/build.js. */
export const BUILD: string;
