// npm run soak -- [--seed N] [--seconds N] [--services N] [--sabotage]. Exits 1 unless every count is 0.
import { parseArgs } from "node:util";
import { faultKinds } from "./model.ts";
import { type Settings, soak } from "./soak.ts";

function readSettings(): Settings {
  const count = (value: string) => ({ type: "string", default: value }) as const;
  const options = {
    seed: count("1"),
    seconds: count("180"),
    services: count("200"),
    sabotage: { type: "boolean" },
  } as const;
  const { values } = parseArgs({ options });
  const whole = (name: "seed" | "seconds" | "services"): number => {
    if (!/^[1-9]\d{0,8}$/.test(values[name])) throw new Error(`--${name} takes a whole number above 0`);
    return Number(values[name]);
  };
  return { seed: whole("seed"), seconds: whole("seconds"), services: whole("services"), sabotage: !!values.sabotage };
}

try {
  const settings = readSettings();
  console.log(`${settings.services} services for ${settings.seconds} s, seed ${settings.seed}`);
  const { actions, faults, bystanders } = await soak(settings);
  for (const { kind, text } of faults.slice(0, 30)) console.log(`${kind}: ${text}`);
  const tally = [...Map.groupBy(actions, String)].map(([name, { length }]) => `${name} ${length}`);
  console.log(`${actions.length} actions: ${tally.sort().join(", ")}`);
  console.log(`${bystanders} bystanders took a freed pid`);
  console.log(faultKinds.map((kind) => `${kind} ${faults.filter((fault) => fault.kind === kind).length}`).join(", "));
  process.exit(faults.length === 0 ? 0 : 1);
} catch (error) {
  console.error(`soak: ${(error as Error).message}`);
  process.exit(2);
}
