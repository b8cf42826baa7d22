// The default fit on a catalogue, with item effects, slots and weeks, against `mle` and at ten times the size.
import { appendFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createRandom, normal, sampleIndices } from "../../shared/math/random.js";
import { drawChoice } from "../../shared/model/mnl.js";
import { DAY_MS } from "../../shared/time.js";
import { measureTjap, memoryOf, row, timeOf } from "./support/measure.js";
import { fitByMle } from "./support/mle-log.js";

const [PAGE, SHOWN, DAYS] = [20, 5, 182];

/** A visit sees some of one page's items. Each week a fifth of all items are cut by a fifth. */
function writeLog(path, items, visits) {
  const random = createRandom("item-fit");
  const catalog = Array.from({ length: items }, (_, i) => ({
    list: 30 * Math.exp(0.8 * normal(random)),
    appeal: -4.5 + 0.6 * normal(random),
    features: `c${Math.floor((6 * i) / items)},b${Math.floor(8 * random())},${Math.round(30 + 20 * random()) / 10}`,
  }));
  let text = "market,decision_id,time,item_id,price,chosen,position,category,brand,rating\n";
  for (let t = 0; t < visits; t++) {
    const day = Math.floor((DAYS * t) / visits);
    const date = new Date(Date.UTC(2024, 0, 1) + day * DAY_MS).toISOString().slice(0, 10);
    const first = PAGE * Math.floor((random() * items) / PAGE);
    const offer = sampleIndices(random, PAGE, SHOWN).map((place) => {
      const i = first + place;
      return { i, share: (i + Math.floor(day / 7)) % 5 === 0 ? 0.8 : 1, ...catalog[i] };
    });
    const utilities = offer.map(
      ({ appeal, share }, slot) => appeal - 2.6 * (share - 1) - slot / 10,
    );
    const chosen = drawChoice(utilities, random);
    for (const [slot, { i, list, share, features }] of offer.entries()) {
      const price = (list * share).toFixed(2);
      text += `shop,d${t},${date},i${i},${price},${Number(slot === chosen)},${slot + 1},${features}\n`;
    }
    if (t % 1000 === 999 || t === visits - 1) {
      appendFileSync(path, text);
      text = "";
    }
  }
  return path;
}

export async function run() {
  const folder = mkdtempSync(join(tmpdir(), "tjap-bench-"));
  try {
    const path = writeLog(join(folder, "small.csv"), 5000, 200_000);
    const [mle, small] = [fitByMle(path), measureTjap(["fit", path, "--json"])];
    const largePath = writeLog(join(folder, "large.csv"), 20_000, 2_000_000);
    const large = measureTjap(["fit", largePath, "--json"]);
    return [
      row("The default fit, 5,000 items and 200,000 visits: CPU time", "--method mle", {
        ratio: small.cpu / mle.cpu,
        limit: 2,
        detail: `${timeOf(small)} against ${timeOf(mle)}`,
      }),
      row("The default fit, 20,000 items and 2 million visits: CPU time", "itself at 200,000", {
        ratio: large.cpu / small.cpu,
        limit: 12,
        detail: `${timeOf(large)} against ${timeOf(small)}`,
      }),
      row("The same: peak memory", "2 GiB", {
        ratio: large.mebibytes / 2048,
        limit: 1,
        detail: `${memoryOf(large)}, and ${memoryOf(small)} at 200,000`,
      }),
    ];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
