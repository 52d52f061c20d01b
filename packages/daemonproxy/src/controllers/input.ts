// From a controller's bytes to its lines.
import type { Bytes } from "@daemonbox/core/bytes";
import { detectUtf16, utf8ByteOrderMark } from "@daemonbox/core/saved-text";
import { E, failed } from "@daemonbox/core/system/errno";
import { sys } from "@daemonbox/core/system/native";
import { refuseLongLine, runCommand } from "../commands/dispatch.ts";
import { Exit, fail } from "../leaving.ts";
import type { DaemonProxy } from "../proxy.ts";
import type { Controller } from "./controller.ts";
import { isInputFull, longestLine, readsFromSocket } from "./controller.ts";
import { dumpNext } from "./dump.ts";
import { isPaused } from "./output.ts";

/** One read and so many entries of a dump make a controller's turn, so that none can starve the others. */
const readSize = 8192;
const dumpEntriesEachTurn = 256;
const mostPassedDescriptors = 2;

export function wantsInput(controller: Controller): boolean {
  return !controller.hasInputEnded && !controller.isClosing && !controller.onlyListens && !isInputFull(controller);
}

/** The kernel ends a read with the message that carried descriptors, so theirs is the last line begun, at the latest. */
function holdPassed(proxy: DaemonProxy, controller: Controller, descriptors: readonly number[]): void {
  const lines = controller.input.slice(0, -1).split("\n").length;
  for (const descriptor of descriptors) {
    if (controller.passed.length >= mostPassedDescriptors) sys.close(descriptor);
    else controller.passed.push({ descriptor: proxy.keep(descriptor), lines });
  }
}

function expirePassed(proxy: DaemonProxy, controller: Controller): void {
  const expired = controller.passed.filter((passed) => --passed.lines <= 0);
  controller.passed = controller.passed.filter((passed) => passed.lines > 0);
  for (const { descriptor } of expired) proxy.close(descriptor);
}

/** Reads once, and says whether anything came of it. Any source but a socket must have polled readable. */
export function readInput(proxy: DaemonProxy, controller: Controller): boolean {
  const { source, file } = controller;
  const limit = controller.hasBacklog ? longestLine + 1 - controller.input.length : readSize;
  const outcome = readsFromSocket(controller) ? sys.receive(source, limit) : sys.read(source, limit);
  if (outcome === E.AGAIN || outcome === E.INTR) return false;
  if (failed(outcome) && file !== undefined)
    proxy.log.write("error", `Failed to read config file "${file.path}": ${sys.describeErrno(outcome)}`);
  const data = failed(outcome) ? "" : typeof outcome === "string" ? outcome : outcome.data;
  if (data === "") controller.hasInputEnded = true;
  controller.input += data;
  if (typeof outcome === "object" && outcome.descriptors.length > 0) holdPassed(proxy, controller, outcome.descriptors);
  return true;
}

/** Looks at how a config file begins. False until enough of it has come, and for one that is refused. */
function checkEncoding(proxy: DaemonProxy, controller: Controller, file: NonNullable<Controller["file"]>): boolean {
  const { input } = controller;
  if (input.length < 4 && !input.includes("\n") && !controller.hasInputEnded) return false;
  file.isChecked = true;
  if (input.startsWith(utf8ByteOrderMark)) controller.input = input.slice(utf8ByteOrderMark.length);
  const encoding = detectUtf16(input);
  if (encoding === undefined) {
    if (/^[^\n]*\r[^\n]+$/.test(input))
      proxy.log.write("warning", `config file "${file.path}" seems to end its lines with CR alone; save it with LF`);
    return true;
  }
  controller.isClosing = true;
  proxy.log.write("error", `config file "${file.path}" is saved as ${encoding}; save it as UTF-8`);
  fail(proxy, Exit.environment, "Unable to process config file");
  return false;
}

function takeLine(proxy: DaemonProxy, controller: Controller, text: Bytes): void {
  const { file } = controller;
  const line = file !== undefined && text.endsWith("\r") ? text.slice(0, -1) : text;
  if (controller.isSkipping) controller.isSkipping = undefined;
  else {
    if (file !== undefined) file.line++;
    const first = line.charCodeAt(0);
    if (first === 0x23) return;
    if (line.length > longestLine) refuseLongLine(proxy, controller);
    else if (first > 0x20 || /[^ \t\r\0]/.test(line)) runCommand(proxy, controller, line);
  }
}

/** Deals with input that holds no LF. */
function takeRemainder(proxy: DaemonProxy, controller: Controller): void {
  const { input, file, hasInputEnded } = controller;
  const mayBeLineEnd = file !== undefined && input.endsWith("\r");
  if (controller.isSkipping || input.length > longestLine + (mayBeLineEnd ? 1 : 0)) {
    takeLine(proxy, controller, input);
    [controller.input, controller.isSkipping] = ["", true];
  } else if (hasInputEnded && input !== "") {
    proxy.log.write("warning", `Command ends with EOF... ${file === undefined ? "ignored" : "processing anyway"}`);
    controller.input = "";
    if (file !== undefined) takeLine(proxy, controller, input);
  }
  if (hasInputEnded) controller.isClosing = true;
}

/** Runs the lines that wait, for as long as their replies are taken. */
export function runLines(proxy: DaemonProxy, controller: Controller): void {
  if (controller.file?.isChecked === false && !checkEncoding(proxy, controller, controller.file)) return;
  const { input } = controller;
  let start = 0;
  let dumped = 0;
  let hasRunOut = false;
  while (!hasRunOut && !controller.isClosing && proxy.exitCode === undefined && !isPaused(controller)) {
    if (controller.dump !== undefined) {
      if (++dumped > dumpEntriesEachTurn) break;
      controller.dump = dumpNext(proxy, controller, controller.dump);
      continue;
    }
    const end = input.indexOf("\n", start);
    hasRunOut = end < 0;
    if (hasRunOut) break;
    takeLine(proxy, controller, input.slice(start, end));
    if (controller.passed.length > 0) expirePassed(proxy, controller);
    start = end + 1;
  }
  controller.input = controller.isClosing ? "" : input.slice(start);
  controller.hasBacklog = hasRunOut || controller.isClosing ? undefined : true;
  if (hasRunOut) takeRemainder(proxy, controller);
}
