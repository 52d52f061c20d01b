import type { Bytes } from "./bytes.ts";

/** What follows the last slash. */
export function baseName(path: Bytes): Bytes {
  return path.slice(path.lastIndexOf("/") + 1);
}

export function directoryName(path: Bytes): Bytes {
  const slash = path.lastIndexOf("/");
  return slash < 0 ? "." : path.slice(0, Math.max(slash, 1));
}

/** `path` under `directory`, also when it begins with a slash, as a path inside a chroot does. */
export function joinPath(directory: Bytes, path: Bytes): Bytes {
  return `${directory.endsWith("/") ? directory.slice(0, -1) : directory}/${path.startsWith("/") ? path.slice(1) : path}`;
}

/** `path` as a process whose directory is `directory` would read it. */
export function resolvePath(directory: Bytes, path: Bytes): Bytes {
  return path.startsWith("/") ? path : joinPath(directory, path);
}
