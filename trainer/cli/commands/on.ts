import {
  changeCommand,
  connect,
  findMarket,
  type MarketFlags,
  switchMarket,
} from "../options/admin.js";

async function on({ market, reason, ...flags }: MarketFlags): Promise<void> {
  const client = connect(flags);
  await findMarket(client, market);
  await switchMarket(client, market, { to: "on", reason });
}

export const command = changeCommand("on", "Undo tjap off, or a stop by the ramp.", [
  "--market berlin",
]).action(on);
