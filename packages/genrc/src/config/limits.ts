/** Far above real files. The manual states each of them. */
export const configLimits = {
  /** Of a file and all that it includes, together. */
  bytes: 64 * 1024 * 1024,
  statements: 4_000_000,
  nesting: 200,
  includeDepth: 32,
  /** Files read, files looked for and directories listed. */
  fileLookups: 100_000,
} as const;
