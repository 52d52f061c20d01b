/** What a system tool prints, as bytes, in the C locale. Exit code 1 only means that it found nothing. */
export function outputOf(argv, input = "") {
  const env = { PATH: process.env.PATH, LC_ALL: "C" };
  const { stdout, stderr, exitCode } = Bun.spawnSync(argv, { stdin: Buffer.from(input, "latin1"), env });
  if (exitCode > 1 || stderr.length > 0) throw new Error(`${argv.join(" ")}: ${stderr}`);
  return stdout.toString("latin1");
}
