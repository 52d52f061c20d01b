/** Reads what programs/sandbox-syslog.c collected. */

export interface SyslogRecord {
  /** The whole datagram. The other fields are NaN, empty or undefined where it lacks them. */
  raw: string;
  facility: number;
  severity: number;
  tag: string;
  pid: number | undefined;
  message: string;
}

const RECORD = /^<(\d+)>(?:\w{3} [ \d]\d \d\d:\d\d:\d\d )?(?:([^\s:[]+)(?:\[(\d+)\])?: )?(.*)$/s;

function parseRecord(raw: string): SyslogRecord {
  const [, priority, tag = "", pid, message = ""] = RECORD.exec(raw) ?? [];
  const facility = Math.floor(Number(priority) / 8);
  return { raw, facility, severity: Number(priority) % 8, tag, pid: pid ? Number(pid) : undefined, message };
}

export function parseCollected(text: string): SyslogRecord[] {
  const records: SyslogRecord[] = [];
  for (let at = 0; ; ) {
    const start = text.indexOf(":", at) + 1;
    at = start + Number(text.slice(at, start - 1));
    if (start === 0 || at > text.length) return records;
    records.push(parseRecord(text.slice(start, at)));
  }
}
