import { sys } from "@daemonbox/core/system/native";
import { startOfDump } from "../controllers/dump.ts";
import { listenAt, stopListening } from "../controllers/listener.ts";
import { send } from "../controllers/output.ts";
import { filters } from "../log.ts";
import { dropUntriggeredStarts } from "../services/planning.ts";
import type { CommandTable } from "./command.ts";
import type { Fields } from "./fields.ts";
import { largestSeconds, orRefuse, refuse } from "./fields.ts";

function takeTimeout(fields: Fields): number {
  const seconds = Number(fields.integer());
  return seconds >= 0 && seconds <= largestSeconds ? seconds : refuse("invalid timeout (must be 0..7FFFFFFF)");
}

export const generalCommands: CommandTable = {
  echo: {
    usage: "TEXT",
    run(proxy, fields, sender) {
      if (fields.rest() !== "") send(proxy, sender, fields.rest());
    },
  },
  statedump: {
    usage: "",
    run(_proxy, _fields, sender) {
      sender.dump = startOfDump;
    },
  },
  exit: {
    usage: "",
    run(_proxy, _fields, sender) {
      sender.isClosing = true;
    },
  },
  chdir: {
    usage: "PATH",
    run(_proxy, fields) {
      orRefuse(sys.changeDirectory(fields.path()), "chdir failed");
    },
  },
  "conn.event_timeout": {
    usage: "RESET CLOSE",
    run(_proxy, fields, sender) {
      const [reset, close] = [takeTimeout(fields), takeTimeout(fields)];
      if (reset > close) refuse("reset timeout is greater than close timeout");
      [sender.resetSeconds, sender.closeSeconds] = [reset, close];
    },
  },
  "conn.watchdog": {
    usage: "SIGNAL",
    run(_proxy, fields, sender) {
      const signal = fields.signal();
      if (sender.owner === undefined) refuse("this controller is not a service");
      sender.watchdogSignal = signal;
    },
  },
  "signal.clear": {
    usage: "SIGNAL COUNT",
    run(proxy, fields) {
      const [signal, count] = [fields.signal(), Number(fields.integer())];
      if (count < 0) refuse("Expected integer");
      proxy.signals.subtract(signal, count);
      dropUntriggeredStarts(proxy);
    },
  },
  "log.filter": {
    usage: "[LEVEL]",
    run(proxy, fields, sender) {
      const { log } = proxy;
      const word = fields.next();
      if (word === "+" || word === "-") log.moveFilter(word === "+" ? 1 : -1);
      else if (word !== undefined)
        log.filter = filters.find((filter) => filter === word) ?? refuse("Invalid loglevel argument");
      send(proxy, sender, `log.filter\t${log.filter}`);
    },
  },
  "log.dest": {
    usage: "fd NAME",
    run(proxy, fields, sender) {
      if ((fields.next() ?? refuse("missing argument")) !== "fd") refuse("Unknown logging type");
      const name = fields.name("file descriptor");
      const entry = proxy.descriptors.get(name);
      if (entry === undefined) send(proxy, sender, `warning\tfd "${name}" does not exist`);
      proxy.log.redirect(entry?.descriptor, name);
    },
  },
  "socket.create": {
    usage: "- PATH",
    run(proxy, fields) {
      const options = fields.next() ?? refuse("missing argument");
      if (options !== "" && options !== "-") refuse("Invalid options");
      if (!listenAt(proxy, fields.next() ?? refuse("missing argument"))) refuse("Failed to create control socket");
    },
  },
  "socket.delete": {
    usage: "",
    run(proxy) {
      stopListening(proxy);
    },
  },
};
