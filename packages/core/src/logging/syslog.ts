import type { Bytes } from "../bytes.ts";
import { printable } from "../bytes.ts";
import type { Milliseconds } from "../durations.ts";
import { Poll, SocketFamily, SocketKind } from "../system/descriptors.ts";
import { E, failed } from "../system/errno.ts";
import { sys } from "../system/native.ts";

export const Severity = { error: 3, warning: 4, notice: 5, info: 6 } as const;
export const daemonFacility = 3;

export interface SyslogSource {
  readonly facility: number;
  readonly severity: number;
  readonly tag: Bytes;
}

const socketPath = "/dev/log";
const longestNote = 8192;
/** How long a supervisor's own note waits for a busy syslog daemon. */
const notePatience: Milliseconds = 100;

/** What goes before the text of each record sent about now. */
export function syslogHeader({ facility, severity, tag }: SyslogSource, pid: number): Bytes {
  return `<${facility * 8 + severity}>${sys.formatLocalTime("%b %e %H:%M:%S")} ${printable(tag)}[${pid}]: `;
}

/** The connection to the syslog daemon, which may be missing, busy or restarted at any time. It never blocks. */
export class Syslog {
  private socket: number | undefined;
  private isStream = false;
  private isStuck = false;

  /** After "busy", the descriptor that polls writable when there is room. It does not survive resuming. */
  get descriptor(): number | undefined {
    return this.socket;
  }

  send(record: Bytes): "sent" | "busy" | "lost" {
    // The first try may find the socket of a daemon that has since been restarted.
    for (let tries = this.socket === undefined ? 1 : 2; tries > 0; tries--) {
      this.socket ??= this.connect(SocketKind.datagram);
      if (this.socket === undefined) break;
      const sent = sys.send(this.socket, this.isStream ? `${record}\0` : record);
      if (sent === E.AGAIN) return "busy";
      if (sent >= record.length) return "sent";
      sys.close(this.socket);
      this.socket = undefined;
    }
    return "lost";
  }

  /** One record of our own. It is dropped if the daemon stays busy, and then later ones do not wait. */
  note(source: SyslogSource, text: Bytes): void {
    const record = syslogHeader(source, sys.ownIdentity().pid) + printable(text).slice(0, longestNote);
    let outcome = this.send(record);
    if (outcome === "busy" && !this.isStuck && this.socket !== undefined) {
      sys.poll([this.socket, Poll.out], sys.now() + notePatience);
      outcome = this.send(record);
    }
    this.isStuck = outcome === "busy";
  }

  private connect(kind: number): number | undefined {
    const socket = sys.socket(SocketFamily.unix, kind);
    if (failed(socket)) return undefined;
    sys.setNonBlocking(socket, true);
    const connected = sys.connectUnix(socket, socketPath);
    this.isStream = kind === SocketKind.stream;
    if (!failed(connected)) return socket;
    sys.close(socket);
    return connected === E.PROTOTYPE && !this.isStream ? this.connect(SocketKind.stream) : undefined;
  }
}

export const syslog: Syslog = new Syslog();
