// `npm run bench` runs every benchmark; `npm run bench -- optimizer fit` runs those named.
import { readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";

const BENCHMARKS = readdirSync(new URL(".", import.meta.url))
  .filter((file) => file.endsWith(".ts") && file !== "run.ts")
  .map((file) => file.slice(0, -".ts".length));

const asked = process.argv.length > 2 ? process.argv.slice(2) : BENCHMARKS;
const unknown = asked.find((name) => !BENCHMARKS.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from ${BENCHMARKS.join(", ")}.`);
  process.exit(1);
}

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}\n`);
console.log("| Work | Compared with | Ratio | Target | Detail |\n| --- | --- | --- | --- | --- |");
for (const name of asked) {
  const { run } = await import(`./${name}.ts`);
  // One that fails need not cost the figures of the others.
  const rows = await run().catch((error) => {
    console.error(`The benchmark "${name}" failed.`, error);
    process.exitCode = 1;
    return [];
  });
  for (const { work, comparedWith, ratio, target, met, detail } of rows) {
    const verdict = met === false ? `${target}: **missed**` : target;
    const cells = [work, comparedWith, ratio?.toFixed(2) ?? "not measured", verdict, detail];
    console.log(`| ${cells.join(" | ")} |`);
  }
}
