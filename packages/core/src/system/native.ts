import type * as Native from "@daemonbox/native";

/** The build defines this. Unit tests, where it is not defined, load the same crate as an addon. */
declare const DAEMONBOX_LINKED: true | undefined;

function load(): typeof Native {
  const addon = { exports: {} };
  const path =
    typeof DAEMONBOX_LINKED === "undefined"
      ? `${import.meta.dir}/../../../../native-rs/daemonbox.node`
      : "daemonbox.node";
  process.dlopen(addon, path);
  return addon.exports as typeof Native;
}

/** The one way to the system, the clock included. native-rs/index.d.ts describes each call. */
export const sys: typeof Native = load();
