// Which chalkvm the extension starts. VS Code's own module is replaced by a few lines.

import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { buildSync } from "esbuild";

const VSCODE = `
export const workspace = { getConfiguration: () => ({ get: () => process.env.SETTING }) };
export const window = { showErrorMessage: async () => undefined };
export const commands = {};
`;

test("the setting comes first, then the program inside the extension, then the PATH", async (context) => {
  const folder = mkdtempSync(join(tmpdir(), "chalkvm é "));
  context.after(() => rmSync(folder, { recursive: true }));
  const program = (place, mode) => {
    mkdirSync(join(folder, place), { recursive: true });
    writeFileSync(join(folder, place, "chalkvm"), "#!/bin/sh\n", { mode });
    return join(folder, place, "chalkvm");
  };
  writeFileSync(join(folder, "vscode.js"), VSCODE);
  buildSync({
    entryPoints: [join(import.meta.dirname, "../src/binary.ts")],
    bundle: true,
    platform: "node",
    alias: { vscode: join(folder, "vscode.js") },
    outfile: join(folder, "binary.cjs"),
  });
  const { findBinary } = createRequire(import.meta.url)(join(folder, "binary.cjs"));
  Object.assign(process.env, { HOME: folder, PATH: join(folder, "path"), SETTING: "" });

  assert.equal(await findBinary(folder), undefined);
  assert.equal(program(".local/bin", 0o755), await findBinary(folder));
  program("path", 0o755);
  assert.equal(await findBinary(folder), "chalkvm");
  assert.equal(program("bin", 0o644), await findBinary(folder));
  process.env.SETTING = program("chosen", 0o755);
  assert.equal(await findBinary(folder), process.env.SETTING);
});
