import { posix } from "node:path";
import { Failure } from "@daemonbox/core/failure";
import { parseFqrn } from "../src/config/fqrn.ts";
import { languages, lookUpPidfile } from "../src/config/lookup.ts";

/** Looks a statement up in /etc/main, among files in memory. The working directory is /work. */
export function lookUp(language, text, fqrnText, others = {}) {
  const files = { "/etc/main": text, ...others };
  const absolute = (path) => posix.resolve("/work", path);
  return lookUpPidfile(
    { language: languages[language], file: "/etc/main", fqrn: parseFqrn(fqrnText), fqrnText },
    {
      identify: (path) => (absolute(path) in files ? absolute(path) : undefined),
      read(path) {
        if (absolute(path) in files) return files[absolute(path)];
        throw new Failure(`cannot read ${path}`);
      },
      list: (directory) =>
        Object.keys(files).flatMap((path) => (posix.dirname(path) === absolute(directory) ? posix.basename(path) : [])),
      home: "/root",
    },
  );
}
