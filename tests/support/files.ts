/** A sandbox's files, reached from outside by the paths that they have inside. */
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { toBuffer, wholeLines } from "./bytes.ts";

const MAX_LINKS = 40;

export class SandboxFiles {
  /** The folder where commands start and relative paths lead. Every user may write to it. */
  readonly dir = "/tmp/work";

  constructor(protected readonly root: string) {}

  /** The absolute form of a path. */
  path(path: string): string {
    return path.startsWith("/") ? path : join(this.dir, path);
  }

  /** The path by which the test process reaches a file or socket. */
  hostPath(path: string): string {
    return this.locate(path, true).toString();
  }

  /** Links are followed here: the kernel would take an absolute one, such as /var/run, to the host's root. */
  private locate(path: string, followsLast: boolean): Buffer {
    const outside = (inside: string): Buffer => toBuffer(this.root + inside);
    const remaining = this.path(path).split("/");
    let reached = "/";
    let links = 0;
    for (let name = remaining.shift(); name !== undefined; name = remaining.shift()) {
      const next = join(reached, name);
      const follows = followsLast || remaining.length > 0;
      if (!follows || !lstat(outside(next))?.isSymbolicLink()) {
        reached = next;
        continue;
      }
      if (++links > MAX_LINKS) throw new Error(`${path}: too many links`);
      const target = fs.readlinkSync(outside(next), "latin1");
      if (target.startsWith("/")) reached = "/";
      remaining.unshift(...target.split("/"));
    }
    return outside(reached);
  }

  /** True for a dangling link too. */
  exists(path: string): boolean {
    return lstat(this.locate(path, false)) !== undefined;
  }

  /** Does not follow a final link. */
  stat(path: string): fs.Stats {
    return fs.lstatSync(this.locate(path, false));
  }

  read(path: string): string {
    return fs.readFileSync(this.locate(path, true), "latin1");
  }

  /** The whole lines of a file; none if it is missing. */
  lines(path: string): string[] {
    return this.exists(path) ? wholeLines(this.read(path)) : [];
  }

  readLink(path: string): string {
    return fs.readlinkSync(this.locate(path, false), "latin1");
  }

  list(path: string): string[] {
    return fs.readdirSync(this.locate(path, true), "latin1").sort();
  }

  /** Makes missing folders, and returns the absolute path, as the other writing methods do. */
  write(path: string, content: string | Uint8Array, mode = 0o644): string {
    this.makeParent(path);
    fs.writeFileSync(this.locate(path, true), typeof content === "string" ? toBuffer(content) : content);
    return this.chmod(path, mode);
  }

  append(path: string, content: string): string {
    fs.appendFileSync(this.locate(path, true), toBuffer(content));
    return this.path(path);
  }

  /** Writes an executable shell script. */
  script(path: string, body: string): string {
    return this.write(path, `#!/bin/sh\n${body}\n`, 0o755);
  }

  mkdir(path: string, mode = 0o755): string {
    this.makeParent(path);
    if (!this.exists(path)) fs.mkdirSync(this.locate(path, true));
    return this.chmod(path, mode);
  }

  /** Replaces a file or link that is at `path`. */
  symlink(target: string, path: string): string {
    this.makeParent(path);
    fs.rmSync(this.locate(path, false), { force: true });
    fs.symlinkSync(toBuffer(target), this.locate(path, false));
    return this.path(path);
  }

  copy(source: string, path: string): string {
    const from = this.locate(source, true);
    return this.write(path, fs.readFileSync(from), fs.statSync(from).mode & 0o777);
  }

  chmod(path: string, mode: number): string {
    fs.chmodSync(this.locate(path, true), mode);
    return this.path(path);
  }

  chown(path: string, uid: number, gid: number = uid): string {
    fs.chownSync(this.locate(path, true), uid, gid);
    return this.path(path);
  }

  remove(path: string): void {
    fs.rmSync(this.locate(path, false), { recursive: true, force: true });
  }

  private makeParent(path: string): void {
    const parent = dirname(this.path(path));
    if (!this.exists(parent)) this.mkdir(parent);
  }
}

function lstat(path: Buffer): fs.Stats | undefined {
  try {
    return fs.lstatSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined; // A file stands where the path has a folder, or a process has just gone.
  }
}
