import { appendFileSync } from "node:fs";
import { createRandom, normal } from "../../../shared/math/random.js";
import { drawChoice } from "../../../shared/model/mnl.js";
import { dot } from "../../../trainer/fit/likelihood/objective.js";
import { measureTjap } from "./measure.js";

export const FEATURES = 20;
export const ITEMS = 5;

/** A CSV file of decisions whose items have random features and prices. */
export function writeLog(path, decisions) {
  const random = createRandom("fit");
  const theta = Array.from({ length: FEATURES }, () => 0.4 * normal(random));
  const gamma = theta.map(() => 0.1 * random());
  const names = theta.map((_, j) => `x${j + 1}`);
  let text = `market,decision_id,item_id,price,chosen,${names.join()}\n`;
  for (let t = 0; t < decisions; t++) {
    const items = Array.from({ length: ITEMS }, () => ({
      price: Math.round(100 + 400 * random()) / 100,
      x: theta.map(() => Math.round(1e4 * random()) / 1e4),
    }));
    const utilities = items.map(
      ({ price, x }) => 1 + dot(x, theta) - (0.3 + dot(x, gamma)) * price,
    );
    const chosen = drawChoice(utilities, random);
    for (const [i, { price, x }] of items.entries()) {
      text += `shop,d${t},item${i},${price},${Number(i === chosen)},${x.join()}\n`;
    }
    if (t % 1000 === 999 || t === decisions - 1) {
      appendFileSync(path, text);
      text = "";
    }
  }
  return path;
}

export const fitByMle = (path) => measureTjap(["fit", path, "--method", "mle", "--json"]);
