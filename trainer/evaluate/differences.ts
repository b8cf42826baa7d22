import type { Model, Provenance } from "../../shared/schema/model.js";
import { figure } from "../../shared/text.js";
import { worthOf } from "./willingness-to-pay.js";

export type Difference = Provenance["differences"][number] & { description: string };

type Aggregate = NonNullable<Provenance["aggregate"]>;

const against = (here: number, there: number): string =>
  `${figure(here, 3)} against ${figure(there, 3)} in the sources`;

function describeAppeal(model: Model, sources: Aggregate, j: number): string {
  const { name } = model.coding.columns[j];
  const gap = model.theta[j] - model.gamma[j] - (sources.theta[j] - sources.gamma[j]);
  if (j === 0) {
    return `At the average price, the odds that the average item is bought are ${figure(Math.exp(gap), 3)} times the sources'.`;
  }
  const [here, there] = [worthOf(model, model, j), worthOf(sources, model, j)];
  if (here === null || there === null) {
    return `${name} appeals ${gap > 0 ? "more" : "less"} than in the sources.`;
  }
  return `Shoppers will pay ${here > there ? "more" : "less"} for ${name}: ${against(here, there)}.`;
}

function describeSensitivity({ coding, gamma }: Model, sources: Aggregate, j: number): string {
  const { name, scale } = coding.columns[j];
  const [here, there] = [gamma[j], sources.gamma[j]].map((g) => g / scale / coding.priceScale);
  const direction = here > there ? "more" : "less";
  return j === 0
    ? `Shoppers are ${direction} price-sensitive: the average item's sensitivity is ${against(here, there)}.`
    : `${name} adds ${direction} to price sensitivity: ${against(here, there)}.`;
}

/** Where the target differs from its sources' aggregate, each in a sentence. */
export function describeDifferences(model: Model): Difference[] {
  const { aggregate, differences } = model.provenance;
  if (!aggregate) return [];
  return differences.map(({ column, part }) => {
    const j = model.coding.columns.findIndex(({ name }) => name === column);
    const describe = part === "theta" ? describeAppeal : describeSensitivity;
    return { column, part, description: describe(model, aggregate, j) };
  });
}
