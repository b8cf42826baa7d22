import { spawnSync } from "node:child_process";
import { expect, it } from "vitest";
import { packageFile } from "../../trainer/files/package-files.js";

it("declares the same types as the schemas that the Worker validates with", () => {
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext".split(" ");
  const compiler = packageFile("node_modules", "typescript", "bin", "tsc");
  const contract = packageFile("test", "client", "contract.ts");
  const { status, stdout } = spawnSync(process.execPath, [compiler, ...flags, contract]);
  expect({ status, errors: String(stdout) }).toEqual({ status: 0, errors: "" });
});
