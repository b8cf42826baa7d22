import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

const read = (path) => readFileSync(path, "utf8");

function anchorsOf(path) {
  return Array.from(read(path).matchAll(/^#+ (.*)$/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} -]/gu, "")
      .replaceAll(" ", "-"),
  );
}

/** The relative links of a Markdown page whose file or heading does not exist. */
export function brokenLinks(page) {
  return Array.from(read(page).matchAll(/\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)/g))
    .filter(([, file, anchor]) => {
      const to = file ? join(dirname(page), file) : page;
      return !existsSync(to) || (anchor !== "" && !anchorsOf(to).includes(anchor));
    })
    .map(([link]) => link);
}
