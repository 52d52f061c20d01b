import { check, failed } from "../system/errno.ts";
import { Open } from "../system/files.ts";
import { sys } from "../system/native.ts";

/** A descriptor of /dev/null. Where there is no /dev, it is a pipe that reads as ended and refuses writes. */
export function openNull(flags: string = Open.read + Open.write): number {
  const device = sys.open("/dev/null", flags, 0);
  if (!failed(device)) return device;
  const [reader, writer] = check(sys.pipe(), "cannot open /dev/null, nor a pipe in its place");
  sys.close(writer);
  return reader;
}
