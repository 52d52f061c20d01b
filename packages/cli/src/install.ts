import type { Bytes } from "@daemonbox/core/bytes";
import { Failure } from "@daemonbox/core/failure";
import { baseName, joinPath } from "@daemonbox/core/paths";
import { self } from "@daemonbox/core/system/caller";
import { check, E, failed, orNothing } from "@daemonbox/core/system/errno";
import { ensureDirectory, identityOf, kindOf } from "@daemonbox/core/system/files";
import { sys } from "@daemonbox/core/system/native";
import type { LineOf } from "./command-line.ts";
import { toolSummaries } from "./commands.ts";
import { messages } from "./messages.ts";
import type { OwnFile } from "./own-file.ts";
import { findOwnFile } from "./own-file.ts";

/** What has a tool's name. An "outdated" link leads to another daemonbox, or to where one was. */
type Occupant = "nothing" | "current" | "outdated" | "foreign" | "directory";

interface Place {
  readonly path: Bytes;
  readonly occupant: Occupant;
}

const keptPath = (path: Bytes): Bytes => `${path}.before-daemonbox`;
const isTaken = (path: Bytes): boolean => !failed(sys.statLink(path));

function occupantOf(path: Bytes, binary: OwnFile): Occupant {
  const status = sys.statLink(path);
  if (status === E.NOENT) return "nothing";
  const kind = kindOf(check(status, `cannot examine ${path}`));
  if (kind !== "symlink") return kind === "directory" ? "directory" : "foreign";
  if (identityOf(path) === binary.identity) return "current";
  return /^daemonbox(?:$|[-_.])/.test(baseName(orNothing(sys.readLink(path)) ?? "")) ? "outdated" : "foreign";
}

function survey(directory: Bytes, binary: OwnFile): Place[] {
  const paths = Object.keys(toolSummaries).map((name) => joinPath(directory, name));
  return paths.map((path) => ({ path, occupant: occupantOf(path, binary) }));
}

/** Changes to a folder that are made all or not at all. */
class Changes {
  private readonly undoings: (() => unknown)[] = [];

  static make(act: (changes: Changes) => void): void {
    const changes = new Changes();
    try {
      act(changes);
    } catch (error) {
      for (const undo of changes.undoings.reverse()) undo();
      throw error;
    }
  }

  move(from: Bytes, to: Bytes): void {
    check(sys.rename(from, to), `cannot rename ${from} to ${to}`);
    this.undoings.push(() => sys.rename(to, from));
  }

  /** The link is made under another name first, so that the tool's name never leads nowhere for long. */
  link(target: Bytes, { path, occupant }: Place): void {
    const [draft, before] = [`${path}.daemonbox-${self.pid}`, orNothing(sys.readLink(path))];
    if (occupant === "outdated" && before !== undefined) this.undoings.push(() => sys.symlink(before, path));
    check(sys.symlink(target, draft), `cannot make the link ${path}`);
    this.undoings.push(() => sys.unlink(draft));
    if (occupant === "foreign") this.keep(path);
    this.move(draft, path);
  }

  /** A file that was kept before, as when a package has since written over our link, gets a number. */
  private keep(path: Bytes): void {
    const kept = keptPath(path);
    let number = 1;
    while (isTaken(`${kept}.${number}`)) number++;
    if (isTaken(kept)) this.move(kept, `${kept}.${number}`);
    this.move(path, kept);
  }
}

function refuseObstacles(places: readonly Place[], force: boolean): void {
  const directory = places.find(({ occupant }) => occupant === "directory");
  if (directory !== undefined) throw new Failure(`${directory.path} is a directory; nothing was changed`);
  const foreign = places.filter(({ occupant }) => occupant === "foreign").map(({ path }) => path);
  if (force || foreign.length === 0) return;
  throw new Failure(`${foreign.join(", ")} ${foreign.length === 1 ? "is" : "are"} not ours; nothing was changed`, {
    wayOut: `give --force to replace each, and keep it as ${keptPath("NAME")}`,
  });
}

export function install(line: LineOf<"install">): number {
  const [directory = ""] = line.operands;
  const binary = findOwnFile();
  const places = survey(directory, binary);
  refuseObstacles(places, line.has("force"));
  check(ensureDirectory(directory, 0o755), `cannot make the directory ${directory}`);
  Changes.make((changes) => {
    for (const place of places) if (place.occupant !== "current") changes.link(binary.path, place);
  });
  for (const { path, occupant } of places) {
    const kept = occupant === "foreign" ? `; the old file is ${keptPath(path)}` : "";
    if (occupant === "current") messages.info(`${path} is linked already`);
    else messages.success(`linked ${path} to ${binary.path}${kept}`);
  }
  return 0;
}

export function uninstall(line: LineOf<"uninstall">): number {
  const [directory = ""] = line.operands;
  check(sys.stat(directory), `cannot examine ${directory}`);
  for (const { path, occupant } of survey(directory, findOwnFile())) {
    const kept = keptPath(path);
    if (occupant === "foreign" || occupant === "directory") {
      if (isTaken(kept)) messages.warn(`${path} is not ours, so ${kept} was not put back`);
      else messages.info(`left ${path}, which is not ours`);
    } else if (isTaken(kept)) {
      check(sys.rename(kept, path), `cannot put back ${kept}`);
      messages.success(`put back ${path}`);
    } else if (occupant !== "nothing") {
      check(sys.unlink(path), `cannot remove ${path}`);
      messages.success(`removed ${path}`);
    }
  }
  return 0;
}
